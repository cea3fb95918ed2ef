apiVersion: 1

datasources:
  - name: Windrow
    uid: windrow
    type: elasticsearch
    access: proxy
    # Grafana has no syntax for a default. Without the variable the host is empty, which means Grafana's own machine.
    url: http://${WINDROW_GATEWAY_HOST}:9280
    editable: true
    jsonData:
      # The stream, and its time field.
      index: requests
      timeField: "@timestamp"
      # The stream's finest tier. A shorter interval would be rounded up to it.
      timeInterval: 1m
