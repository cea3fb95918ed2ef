# Every pod may look up names, and be scraped from the namespace "monitoring". All else needs a rule further down.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: windrow
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/name: windrow }
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels: { kubernetes.io/metadata.name: monitoring }
      ports: [{ port: 9280 }]
  egress:
    - ports: [{ port: 53, protocol: UDP }, { port: 53, protocol: TCP }]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: windrow-router
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/name: windrow, app.kubernetes.io/component: router }
  policyTypes: [Ingress, Egress]
  ingress:
    - ports: [{ port: 9280 }]
  egress:
    - to:
        - podSelector:
            matchLabels: { app.kubernetes.io/name: windrow, app.kubernetes.io/component: ingest }
        - podSelector:
            matchLabels: { app.kubernetes.io/name: windrow, app.kubernetes.io/component: gateway }
      ports: [{ port: 9280 }]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: windrow-ingest
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/name: windrow, app.kubernetes.io/component: ingest }
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - podSelector:
            matchLabels: { app.kubernetes.io/name: windrow, app.kubernetes.io/component: router }
      ports: [{ port: 9280 }]
  egress:
    # Kafka
    - ports: [{ port: 9092 }, { port: 9093 }]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: windrow-gateway
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/name: windrow, app.kubernetes.io/component: gateway }
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - podSelector:
            matchLabels: { app.kubernetes.io/name: windrow, app.kubernetes.io/component: router }
      ports: [{ port: 9280 }]
  egress:
    - to:
        - podSelector:
            matchLabels: { app.kubernetes.io/name: windrow, app.kubernetes.io/component: rollup }
      ports: [{ port: 9280 }]
    # Elasticsearch
    - ports: [{ port: 9200 }]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: windrow-rollup
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/name: windrow, app.kubernetes.io/component: rollup }
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - podSelector:
            matchLabels: { app.kubernetes.io/name: windrow, app.kubernetes.io/component: gateway }
      ports: [{ port: 9280 }]
  egress:
    # Kafka
    - ports: [{ port: 9092 }, { port: 9093 }]
    # Elasticsearch
    - ports: [{ port: 9200 }]
