apiVersion: 1

providers:
  - name: Windrow
    folder: Windrow
    type: file
    allowUiUpdates: true
    options:
      path: /etc/grafana/dashboards
