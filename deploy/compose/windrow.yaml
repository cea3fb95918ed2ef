# The port is published on loopback only. Add tokens before you publish it anywhere else.
auth: none

streams:
  requests:
    fields:
      status: { type: integer }
    rollups:
      main:
        dimensions: [service, region, method, status]
        measures: [latency, bytes]
        percentiles: [latency]
        distinct: [user]
        tiers: [1m, 1h, 1d]
