# For a Prometheus in the namespace "monitoring". It scrapes pods and not Services, so that unready ones report too.
rule_files: [alerts.yaml]

scrape_configs:
  - job_name: windrow
    scrape_interval: 15s
    authorization:
      # MONITOR_TOKEN of the Secret "windrow".
      credentials_file: /etc/prometheus/secrets/windrow/token
    kubernetes_sd_configs:
      - role: pod
        namespaces: { names: [windrow] }
        selectors:
          - { role: pod, label: "app.kubernetes.io/name=windrow,app.kubernetes.io/component!=router" }
    relabel_configs:
      - { source_labels: [__meta_kubernetes_namespace], target_label: namespace }
      - { source_labels: [__meta_kubernetes_pod_name], target_label: instance }
      - { source_labels: [__meta_kubernetes_pod_label_app_kubernetes_io_component], target_label: component }
