# For `promtool test rules`: each alert fires for the server that is ill, and not for the one that is well.
rule_files: [../../packaging/prometheus/alerts.yaml]
tests:
  - interval: 1m
    input_series:
      - { series: 'up{job="sitepass", instance="ill"}', values: 0+0x20 }
      - { series: 'up{job="sitepass", instance="well"}', values: 1+0x20 }
    alert_rule_test:
      - alertname: SitepassServerDown
        eval_time: 20m
        exp_alerts:
          - exp_labels: { job: sitepass, instance: ill, severity: warning }
            exp_annotations:
              summary: The server does not answer Prometheus.
  - interval: 1m
    input_series:
      - { series: 'sitepass_snapshot_unconfirmed_seconds{job="sitepass", instance="ill"}', values: 121+0x20 }
      - { series: 'sitepass_snapshot_unconfirmed_seconds{job="sitepass", instance="well"}', values: 120+0x20 }
    alert_rule_test:
      - alertname: SitepassExportUnconfirmed
        eval_time: 20m
        exp_alerts:
          - exp_labels: { job: sitepass, instance: ill, severity: critical }
            exp_annotations:
              summary: The gateway may be deciding by an old export. Its log says why.
  - interval: 1m
    input_series:
      - { series: 'sitepass_unpublished_change_age_seconds{job="sitepass", instance="ill"}', values: 121+0x20 }
      - { series: 'sitepass_unpublished_change_age_seconds{job="sitepass", instance="well"}', values: 120+0x20 }
    alert_rule_test:
      - alertname: SitepassChangeUnpublished
        eval_time: 20m
        exp_alerts:
          - exp_labels: { job: sitepass, instance: ill, severity: warning }
            exp_annotations:
              summary: A change has not been published. See Publishing in the console.
  - interval: 1m
    input_series:
      - { series: 'sitepass_publishing_held{job="sitepass", instance="ill"}', values: 1+0x20 }
      - { series: 'sitepass_publishing_held{job="sitepass", instance="well"}', values: 0+0x20 }
    alert_rule_test:
      - alertname: SitepassPublishingHeld
        eval_time: 20m
        exp_alerts:
          - exp_labels: { job: sitepass, instance: ill, severity: warning }
            exp_annotations:
              summary: An export is held until staff confirm it in the console.
  - interval: 1m
    input_series:
      - { series: 'sitepass_publishing_failing{job="sitepass", instance="ill"}', values: 1+0x20 }
      - { series: 'sitepass_publishing_failing{job="sitepass", instance="well"}', values: 0+0x20 }
    alert_rule_test:
      - alertname: SitepassPublishingFailing
        eval_time: 20m
        exp_alerts:
          - exp_labels: { job: sitepass, instance: ill, severity: critical }
            exp_annotations:
              summary: The admin server cannot publish. Check its database and its disk.
  - interval: 1m
    input_series:
      - { series: 'sitepass_runtime_store_down{job="sitepass", instance="ill"}', values: 1+0x20 }
      - { series: 'sitepass_runtime_store_down{job="sitepass", instance="well"}', values: 0+0x20 }
    alert_rule_test:
      - alertname: SitepassRuntimeStoreDown
        eval_time: 20m
        exp_alerts:
          - exp_labels: { job: sitepass, instance: ill, severity: critical }
            exp_annotations:
              summary: New seats, remote accounts and sign-ins through institutions are refused.
  - interval: 1m
    input_series:
      - { series: 'sitepass_cookie_keys_unreadable{job="sitepass", instance="ill"}', values: 1+0x20 }
      - { series: 'sitepass_cookie_keys_unreadable{job="sitepass", instance="well"}', values: 0+0x20 }
    alert_rule_test:
      - alertname: SitepassCookieKeysUnreadable
        eval_time: 20m
        exp_alerts:
          - exp_labels: { job: sitepass, instance: ill, severity: warning }
            exp_annotations:
              summary: The gateway cannot read its cookie keys again.
  - interval: 1m
    input_series:
      - { series: 'sitepass_keys_differ{job="sitepass", instance="ill"}', values: 1+0x20 }
      - { series: 'sitepass_keys_differ{job="sitepass", instance="well"}', values: 0+0x18 1 1 }
    alert_rule_test:
      - alertname: SitepassKeysDiffer
        eval_time: 20m
        exp_alerts:
          - exp_labels: { job: sitepass, instance: ill, severity: critical }
            exp_annotations:
              summary: The server is not ready, as its keys are not the others'. Its log says which.
  - interval: 1m
    input_series:
      - { series: 'sitepass_usage_spooled_bytes{job="sitepass", instance="ill"}', values: 101000000+0x20 }
      - { series: 'sitepass_usage_spooled_bytes{job="sitepass", instance="well"}', values: 5000+0x20 }
    alert_rule_test:
      - alertname: SitepassUsageWaiting
        eval_time: 20m
        exp_alerts:
          - exp_labels: { job: sitepass, instance: ill, severity: warning }
            exp_annotations:
              summary: Over 100 MB of usage waits for the registry.
  - interval: 1m
    input_series:
      - { series: 'sitepass_usage_events_lost_total{job="sitepass", instance="ill"}', values: 0+1x20 }
      - { series: 'sitepass_usage_events_lost_total{job="sitepass", instance="well"}', values: 7+0x20 }
    alert_rule_test:
      - alertname: SitepassUsageLost
        eval_time: 20m
        exp_alerts:
          - exp_labels: { job: sitepass, instance: ill, severity: critical }
            exp_annotations:
              summary: Usage events found no room in the spool, and are lost.
  - interval: 1m
    input_series:
      - { series: 'sitepass_job_failures_total{job="sitepass", instance="ill"}', values: 0+1x20 }
      - { series: 'sitepass_job_failures_total{job="sitepass", instance="well"}', values: 7+0x20 }
    alert_rule_test:
      - alertname: SitepassJobFailing
        eval_time: 20m
        exp_alerts:
          - exp_labels: { job: sitepass, instance: ill, severity: warning }
            exp_annotations:
              summary: A background job keeps failing. The log says why.
