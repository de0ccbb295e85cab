# A trusted proxy may name any visitor's address, so only labelled namespaces reach the servers.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: { name: sitepass }
spec:
  podSelector:
    matchExpressions:
      - { key: app, operator: In, values: [sitepass-admin, sitepass-gateway] }
  policyTypes: [Ingress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels: { sitepass-access: "true" }
        - podSelector:
            matchLabels: { app: sitepass-gateway }
