apiVersion: kubernetes.dask.org/v1
kind: DaskCluster
metadata: {name: railrota}
spec:
  scheduler:
    spec:
      containers:
        - name: scheduler
          image: railrota
          args: [dask, scheduler, --protocol, tls, --port, "8786", --no-dashboard]
          envFrom: [{configMapRef: {name: railrota-tls}}]
          ports:
            - {name: tcp-comm, containerPort: 8786, protocol: TCP}
            - {name: http-dashboard, containerPort: 8787, protocol: TCP}
          readinessProbe: {httpGet: {port: http-dashboard, path: /health}, periodSeconds: 10}
          resources: {requests: {cpu: 500m, memory: 2Gi}}
          volumeMounts: [{name: tls, mountPath: /tls, readOnly: true}]
      volumes: [{name: tls, secret: {secretName: railrota-tls}}]
    service:
      type: ClusterIP
      selector: {dask.org/cluster-name: railrota, dask.org/component: scheduler}
      ports:
        - {name: tcp-comm, port: 8786, targetPort: tcp-comm, protocol: TCP}
        - {name: http-dashboard, port: 8787, targetPort: http-dashboard, protocol: TCP}
  worker:
    replicas: 4
    spec:
      containers:
        - name: worker
          image: railrota
          # The address that the operator supplies begins with tcp://, so it is given here.
          args:
            [dask, worker, "tls://railrota-scheduler:8786", --name, $(DASK_WORKER_NAME),
             --nthreads, "1", --memory-limit, "0", --no-dashboard]
          envFrom: [{configMapRef: {name: railrota-tls}}]
          resources: {requests: {cpu: "1", memory: 4Gi}}
          volumeMounts: [{name: tls, mountPath: /tls, readOnly: true}]
      volumes: [{name: tls, secret: {secretName: railrota-tls}}]
