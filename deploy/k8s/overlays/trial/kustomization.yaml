# One pod of each service, small enough for a laptop's cluster, with an image that was built there.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization

namespace: windrow

resources:
  - ../../base

images:
  - { name: windrow, newTag: local }

patches:
  - path: small.yaml
