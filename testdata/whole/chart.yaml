{{- if .Values.envoy.enabled }}
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "shop.fullname" . }}
  labels:
    {{- include "shop.labels" . | nindent 4 }}
data:
  envoy.yaml: |
    static_resources:
      clusters:
      - name: web
        connect_timeout: 250ms
{{- end }}
