apiVersion: kubernetes.dask.org/v1
kind: DaskCluster
metadata: {name: railrota}
spec:
  scheduler:
    spec:
      securityContext: &user {runAsNonRoot: true, fsGroup: 1000}
      containers:
        - name: scheduler
          image: railrota:0.1.0
          args: [dask, scheduler, --protocol, tls, --port, "8786", --no-dashboard]
          envFrom: [{configMapRef: {name: railrota-tls}}]
          ports:
            - {name: tcp-comm, containerPort: 8786, protocol: TCP}
            - {name: http-dashboard, containerPort: 8787, protocol: TCP}
          readinessProbe: {httpGet: {port: http-dashboard, path: /health}, periodSeconds: 10}
          livenessProbe:
            exec: {command: [python, -m, infra.health, scheduler, "tls://127.0.0.1:8786"]}
            initialDelaySeconds: 60
            periodSeconds: 60
            timeoutSeconds: 30
          resources: {requests: {cpu: 500m, memory: 2Gi}, limits: {memory: 4Gi}}
          securityContext: &locked {readOnlyRootFilesystem: true, allowPrivilegeEscalation: false}
          volumeMounts: &mounts
            - {name: tls, mountPath: /tls, readOnly: true}
            - {name: tmp, mountPath: /tmp}
            - {name: home, mountPath: /home/railrota}
      volumes: &volumes
        - {name: tls, secret: {secretName: railrota-tls}}
        - {name: tmp, emptyDir: {}}
        - {name: home, emptyDir: {}}
    service:
      type: ClusterIP
      selector: {dask.org/cluster-name: railrota, dask.org/component: scheduler}
      ports:
        - {name: tcp-comm, port: 8786, targetPort: tcp-comm, protocol: TCP}
        - {name: http-dashboard, port: 8787, targetPort: http-dashboard, protocol: TCP}
  worker:
    replicas: 4
    spec:
      securityContext: *user
      containers:
        - name: worker
          image: railrota:0.1.0
          command: [sh, -c, 'railrota compile --quiet; exec "$@"', "-"]
          # The address that the operator supplies begins with tcp://, so it is given here.
          args:
            [dask, worker, "tls://railrota-scheduler:8786", --name, $(DASK_WORKER_NAME),
             --nthreads, "1", --memory-limit, "0", --no-dashboard]
          envFrom: [{configMapRef: {name: railrota-tls}}]
          livenessProbe:
            exec: {command: [python, -m, infra.health, solver, "tls://railrota-scheduler:8786"]}
            initialDelaySeconds: 180
            periodSeconds: 60
            timeoutSeconds: 30
          resources: {requests: {cpu: "1", memory: 4Gi}, limits: {memory: 4Gi}}
          securityContext: *locked
          volumeMounts: *mounts
      volumes: *volumes
