# Needs KEDA, Prometheus, the metrics server and an ingress controller. Replace each example.com with your own.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization

namespace: windrow

resources:
  - ../../base
  - autoscalers.yaml
  - ingress.yaml

images:
  - { name: windrow, newName: registry.example.com/windrow, newTag: 0.1.0 }

configMapGenerator:
  - name: windrow-environment
    behavior: merge
    literals:
      - WINDROW_KAFKA=kafka.example.com:9093
      - WINDROW_ELASTICSEARCH=https://elasticsearch.example.com:9200
