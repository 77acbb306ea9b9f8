# Registers the networks whenever it starts; then runs their flows, watches their inboxes, and serves metrics.
apiVersion: apps/v1
kind: Deployment
metadata: {name: railrota}
spec:
  replicas: 1
  selector: {matchLabels: {app: railrota}}
  template:
    metadata: {labels: {app: railrota}}
    spec:
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, fsGroup: 1000}
      initContainers:
        - name: deploy
          image: railrota:0.1.0
          args: [railrota, deploy, /networks/networks.toml]
          envFrom: &settings
            [{configMapRef: {name: railrota}}, {configMapRef: {name: railrota-tls}}, {secretRef: {name: railrota}}]
          resources: &small {requests: {cpu: 100m, memory: 512Mi}, limits: {memory: 1Gi}}
          securityContext: &locked {readOnlyRootFilesystem: true, allowPrivilegeEscalation: false}
          volumeMounts: &mounts
            - {name: networks, mountPath: /networks, readOnly: true}
            - {name: tls, mountPath: /tls, readOnly: true}
            - {name: tmp, mountPath: /tmp}
            - {name: home, mountPath: /home/railrota}
      containers:
        - name: worker
          image: railrota:0.1.0
          command: [sh, -c, 'railrota compile --quiet; exec "$@"', "-"]
          args: [prefect, worker, start, --pool, railrota, --with-healthcheck]
          envFrom: *settings
          livenessProbe: {httpGet: {port: 8080, path: /health}, initialDelaySeconds: 180, periodSeconds: 60}
          resources: {requests: {cpu: "2", memory: 8Gi}, limits: {memory: 8Gi}}
          securityContext: *locked
          volumeMounts: *mounts
        - name: watcher
          image: railrota:0.1.0
          args: [railrota, watch, --alive-file, /tmp/alive]
          envFrom: *settings
          livenessProbe:
            exec: {command: [python, -m, infra.health, touched, /tmp/alive]}
            initialDelaySeconds: 180
            periodSeconds: 60
            timeoutSeconds: 30
          resources: *small
          securityContext: *locked
          volumeMounts: *mounts
        - name: metrics
          image: railrota:0.1.0
          args: [railrota, status, --serve, "9464", --host, 0.0.0.0]
          envFrom: *settings
          ports: [{name: metrics, containerPort: 9464}]
          livenessProbe:
            {httpGet: {port: metrics, path: /health}, initialDelaySeconds: 60, periodSeconds: 60, timeoutSeconds: 30}
          resources: *small
          securityContext: *locked
          volumeMounts: *mounts
      volumes:
        - {name: networks, configMap: {name: railrota-networks}}
        - {name: tls, secret: {secretName: railrota-tls}}
        - {name: tmp, emptyDir: {}}
        - {name: home, emptyDir: {}}
