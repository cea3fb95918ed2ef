apiVersion: apps/v1
kind: Deployment
metadata:
  name: windrow-router
  labels:
    app.kubernetes.io/name: windrow
    app.kubernetes.io/component: router
spec:
  replicas: 2
  strategy:
    rollingUpdate: { maxSurge: 1, maxUnavailable: 0 }
  selector:
    matchLabels:
      app.kubernetes.io/name: windrow
      app.kubernetes.io/component: router
  template:
    metadata:
      labels:
        app.kubernetes.io/name: windrow
        app.kubernetes.io/component: router
    spec:
      enableServiceLinks: false
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 80
      securityContext:
        runAsNonRoot: true
        runAsUser: 101
        runAsGroup: 101
        seccompProfile: { type: RuntimeDefault }
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: windrow
              app.kubernetes.io/component: router
      containers:
        - name: router
          image: nginxinc/nginx-unprivileged:1.28-alpine
          command: [nginx, -e, stderr, -c, /etc/windrow/nginx.conf, -g, "daemon off;"]
          resources:
            requests: { cpu: 250m, memory: 128Mi }
            limits: { memory: 256Mi }
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 5
          # Requests still come until every node has heard that the pod is going.
          lifecycle:
            preStop:
              exec: { command: [sleep, "10"] }
          ports:
            - { name: http, containerPort: 9280 }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: settings, mountPath: /etc/windrow, readOnly: true }
            - { name: scratch, mountPath: /tmp }
      volumes:
        - name: settings
          configMap: { name: windrow-router }
        - name: scratch
          emptyDir: { sizeLimit: 64Mi }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: windrow-router
  labels:
    app.kubernetes.io/name: windrow
    app.kubernetes.io/component: router
spec:
  maxUnavailable: 1
  # An outage of a server makes pods unready, which must not hold up the drain of a node.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      app.kubernetes.io/name: windrow
      app.kubernetes.io/component: router
---
apiVersion: v1
kind: Service
metadata:
  name: windrow
  labels:
    app.kubernetes.io/name: windrow
    app.kubernetes.io/component: router
spec:
  selector:
    app.kubernetes.io/name: windrow
    app.kubernetes.io/component: router
  ports:
    - { name: http, port: 9280, targetPort: http }
