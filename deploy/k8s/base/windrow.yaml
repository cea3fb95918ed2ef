# The variables come from the Secret "windrow".
auth:
  service_token: ${WINDROW_SERVICE_TOKEN}
  tokens:
    - { name: producers, token: "${WRITE_TOKEN}", write: ["*"] }
    - { name: dashboards, token: "${READ_TOKEN}", read: ["*"] }
    - { name: prometheus, token: "${MONITOR_TOKEN}", monitor: true }

streams:
  requests:
    # A worker without a partition is idle, so this is also the most that the rollup autoscaler may run.
    partitions: 8
    fields:
      status: { type: integer }
    rollups:
      main:
        dimensions: [service, region, method, status]
        measures: [latency, bytes]
        percentiles: [latency]
        distinct: [user]
        tiers: { 1m: 7d, 1h: 90d, 1d: forever }
