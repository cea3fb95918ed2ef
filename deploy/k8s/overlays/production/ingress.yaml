apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  name: windrow
spec:
  tls:
    - hosts: [windrow.example.com]
      secretName: windrow-tls
  rules:
    - host: windrow.example.com
      http:
        paths:
          - path: /
            pathType: Prefix
            backend:
              service:
                name: windrow
                port: { name: http }
