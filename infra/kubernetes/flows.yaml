# Registers the networks whenever it starts; then runs their flows, and watches their inboxes.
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
      securityContext: {runAsNonRoot: true}
      initContainers:
        - name: deploy
          image: railrota
          args: [railrota, deploy, /networks/networks.toml]
          envFrom: [{configMapRef: {name: railrota}}, {secretRef: {name: railrota}}]
          volumeMounts: [{name: networks, mountPath: /networks, readOnly: true}]
      containers:
        - name: worker
          image: railrota
          args: [prefect, worker, start, --pool, railrota]
          envFrom:
            [{configMapRef: {name: railrota}}, {configMapRef: {name: railrota-tls}}, {secretRef: {name: railrota}}]
          resources: {requests: {cpu: "2", memory: 8Gi}}
          volumeMounts: [{name: tls, mountPath: /tls, readOnly: true}]
        - name: watcher
          image: railrota
          args: [railrota, watch]
          envFrom: [{configMapRef: {name: railrota}}, {secretRef: {name: railrota}}]
          resources: {requests: {cpu: 100m, memory: 512Mi}}
      volumes:
        - {name: networks, configMap: {name: railrota-networks}}
        - {name: tls, secret: {secretName: railrota-tls}}
