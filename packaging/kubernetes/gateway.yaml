# Each gateway keeps its volume, so that its last export and its unsent usage outlive its pod.
apiVersion: apps/v1
kind: StatefulSet
metadata: { name: sitepass-gateway }
spec:
  replicas: 2
  serviceName: sitepass-gateway
  podManagementPolicy: Parallel
  selector:
    matchLabels: { app: sitepass-gateway }
  template:
    metadata:
      labels: { app: sitepass-gateway }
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
            matchLabels: { app: sitepass-gateway }
      containers:
        - name: sitepass-gateway
          image: sitepass
          imagePullPolicy: IfNotPresent
          command: [sitepass-resolver, serve]
          envFrom:
            - secretRef: { name: sitepass-gateway }
          env:
            - { name: SITEPASS_MONITORING__LOG_FORMAT, value: json }
            - { name: SITEPASS_GATEWAY__SNAPSHOT, value: "http://sitepass-admin:8080" }
            # The addresses of your front end's pods.
            - { name: SITEPASS_GATEWAY__TRUSTED_PROXIES, value: '["10.244.0.0/16"]' }
          ports:
            - { name: http, containerPort: 8090 }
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
            requests: { cpu: 250m, memory: 256Mi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: state, mountPath: /var/lib/sitepass }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - { name: tmp, emptyDir: {} }
  volumeClaimTemplates:
    - metadata: { name: state }
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: { storage: 2Gi }
---
apiVersion: v1
kind: Service
metadata: { name: sitepass-gateway }
spec:
  selector: { app: sitepass-gateway }
  ports:
    - { name: http, port: 8090, targetPort: http }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: { name: sitepass-gateway }
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app: sitepass-gateway }
