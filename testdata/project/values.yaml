replicas: {{ .n }
