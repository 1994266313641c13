virtual_hosts:
{{- range .Values.hosts }}
- name: {{ .name }}
  domains: {{ toJson .domains }}
{{- end }}
