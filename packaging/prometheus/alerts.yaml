# Alert rules for Prometheus. The names of the jobs that scrape Sitepass must start with "sitepass".
groups:
  - name: sitepass
    rules:
      - alert: SitepassServerDown
        expr: up{job=~"sitepass.*"} == 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: The server does not answer Prometheus.
      - alert: SitepassExportUnconfirmed
        expr: sitepass_snapshot_unconfirmed_seconds > 120
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: The gateway may be deciding by an old export. Its log says why.
      - alert: SitepassChangeUnpublished
        expr: sitepass_unpublished_change_age_seconds > 120
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: A change has not been published. See Publishing in the console.
      - alert: SitepassPublishingHeld
        expr: sitepass_publishing_held == 1
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: An export is held until staff confirm it in the console.
      - alert: SitepassPublishingFailing
        expr: sitepass_publishing_failing == 1
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: The admin server cannot publish. Check its database and its disk.
      - alert: SitepassRuntimeStoreDown
        expr: sitepass_runtime_store_down == 1
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: New seats, remote accounts and sign-ins through institutions are refused.
      - alert: SitepassCookieKeysUnreadable
        expr: sitepass_cookie_keys_unreadable == 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: The gateway cannot read its cookie keys again.
      - alert: SitepassKeysDiffer
        expr: sitepass_keys_differ == 1
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: The server is not ready, as its keys are not the others'. Its log says which.
      - alert: SitepassUsageWaiting
        expr: sitepass_usage_spooled_bytes > 100e6
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: Over 100 MB of usage waits for the registry.
      - alert: SitepassUsageLost
        expr: increase(sitepass_usage_events_lost_total[10m]) > 0
        labels: { severity: critical }
        annotations:
          summary: Usage events found no room in the spool, and are lost.
      - alert: SitepassJobFailing
        expr: increase(sitepass_job_failures_total[5m]) > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: A background job keeps failing. The log says why.
