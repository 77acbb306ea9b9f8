apiVersion: v1
kind: ConfigMap
metadata: {name: railrota}
data:
  PREFECT_API_URL: http://prefect-server:4200/api
  RAILROTA_STORE: s3://railrota
  RAILROTA_SCHEDULER: tls://railrota-scheduler:8786
---
apiVersion: v1
kind: ConfigMap
metadata: {name: railrota-tls}
data:
  DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION: "True"
  DASK_DISTRIBUTED__COMM__TLS__CA_FILE: /tls/ca.pem
  DASK_DISTRIBUTED__COMM__TLS__SCHEDULER__CERT: /tls/cluster.pem
  DASK_DISTRIBUTED__COMM__TLS__SCHEDULER__KEY: /tls/cluster.key
  DASK_DISTRIBUTED__COMM__TLS__WORKER__CERT: /tls/cluster.pem
  DASK_DISTRIBUTED__COMM__TLS__WORKER__KEY: /tls/cluster.key
  DASK_DISTRIBUTED__COMM__TLS__CLIENT__CERT: /tls/cluster.pem
  DASK_DISTRIBUTED__COMM__TLS__CLIENT__KEY: /tls/cluster.key
