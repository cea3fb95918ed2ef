apiVersion: apps/v1
kind: Deployment
metadata:
  name: windrow-ingest
spec:
  replicas: 1
  template:
    spec:
      containers:
        - name: ingest
          resources:
            requests: { cpu: 100m, memory: 256Mi }
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: windrow-rollup
spec:
  replicas: 1
  template:
    spec:
      containers:
        - name: rollup
          resources:
            requests: { cpu: 100m, memory: 256Mi }
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: windrow-gateway
spec:
  replicas: 1
  template:
    spec:
      containers:
        - name: gateway
          resources:
            requests: { cpu: 100m, memory: 256Mi }
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: windrow-router
spec:
  replicas: 1
  template:
    spec:
      containers:
        - name: router
          resources:
            requests: { cpu: 10m, memory: 32Mi }
