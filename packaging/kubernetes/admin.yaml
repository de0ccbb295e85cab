apiVersion: apps/v1
kind: Deployment
metadata: { name: sitepass-admin }
spec:
  replicas: 2
  selector:
    matchLabels: { app: sitepass-admin }
  template:
    metadata:
      labels: { app: sitepass-admin }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 65
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: { type: RuntimeDefault }
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: { app: sitepass-admin }
      containers:
        - name: sitepass-admin
          image: sitepass
          imagePullPolicy: IfNotPresent
          command: [sitepass-admin, serve]
          envFrom:
            - secretRef: { name: sitepass-admin }
          env:
            - { name: SITEPASS_MONITORING__LOG_FORMAT, value: json }
            - { name: SITEPASS_ADMIN__PUBLIC_LISTEN, value: "0.0.0.0:8081" }
            # The addresses of your front end's pods.
            - { name: SITEPASS_ADMIN__TRUSTED_PROXIES, value: '["10.244.0.0/16"]' }
          ports:
            - { name: http, containerPort: 8080 }
            - { name: public, containerPort: 8081 }
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 2
            failureThreshold: 300
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 5
            timeoutSeconds: 5
          lifecycle:
            # Requests still come until the Service has dropped the pod.
            preStop:
              exec: { command: [sleep, "5"] }
          resources:
            requests: { cpu: 250m, memory: 512Mi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: state, mountPath: /var/lib/sitepass }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - { name: tmp, emptyDir: {} }
        - { name: state, emptyDir: {} }
---
apiVersion: v1
kind: Service
metadata: { name: sitepass-admin }
spec:
  selector: { app: sitepass-admin }
  ports:
    - { name: http, port: 8080, targetPort: http }
    - { name: public, port: 8081, targetPort: public }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: { name: sitepass-admin }
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app: sitepass-admin }
