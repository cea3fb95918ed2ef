apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization

resources:
  - ingest.yaml
  - rollup.yaml
  - gateway.yaml
  - router.yaml
  - network-policies.yaml

# The name of each ends in a hash of its content, so that a change rolls the pods that read it.
configMapGenerator:
  - name: windrow-settings
    files: [windrow.yaml]
  - name: windrow-router
    files: [nginx.conf]
  - name: windrow-environment
    literals:
      - WINDROW_CONFIG=/etc/windrow/windrow.yaml
      - WINDROW_HOST=0.0.0.0
      - WINDROW_PORT=9280
      - WINDROW_KAFKA=kafka.kafka.svc:9092
      - WINDROW_ELASTICSEARCH=http://elasticsearch.elasticsearch.svc:9200
      # Longer than a query may take, and shorter than the pods' grace period.
      - WINDROW_STOP_TIMEOUT=65s
