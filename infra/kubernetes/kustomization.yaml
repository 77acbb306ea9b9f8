# railrota beside an existing Prefect server, bucket and Dask operator. docs/containers.md lists its Secrets.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [settings.yaml, dask.yaml, flows.yaml]
