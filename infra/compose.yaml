# Prefect with PostgreSQL, Dask with TLS, and S3 storage. docs/operations.md says how to start it.
name: railrota

x-railrota: &railrota
  image: railrota
  build: {context: .., dockerfile: infra/Dockerfile}
  init: true
  restart: unless-stopped

x-prefect: &prefect
  PREFECT_API_URL: http://prefect:4200/api
  PREFECT_API_AUTH_STRING: ${PREFECT_API_AUTH_STRING:?set it to user:password}

x-store: &store
  RAILROTA_STORE: s3://railrota
  AWS_ENDPOINT_URL: http://s3:7070
  AWS_ACCESS_KEY_ID: ${AWS_ACCESS_KEY_ID:?choose a key for the store}
  AWS_SECRET_ACCESS_KEY: ${AWS_SECRET_ACCESS_KEY:?choose a secret for the store}

x-tls: &tls
  DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION: "True"
  DASK_DISTRIBUTED__COMM__TLS__CA_FILE: /tls/ca.pem
  DASK_DISTRIBUTED__COMM__TLS__SCHEDULER__CERT: /tls/cluster.pem
  DASK_DISTRIBUTED__COMM__TLS__SCHEDULER__KEY: /tls/cluster.key
  DASK_DISTRIBUTED__COMM__TLS__WORKER__CERT: /tls/cluster.pem
  DASK_DISTRIBUTED__COMM__TLS__WORKER__KEY: /tls/cluster.key
  DASK_DISTRIBUTED__COMM__TLS__CLIENT__CERT: /tls/cluster.pem
  DASK_DISTRIBUTED__COMM__TLS__CLIENT__KEY: /tls/cluster.key

services:
  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: prefect
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
    volumes: [postgres:/var/lib/postgresql/data]
    healthcheck: {test: [CMD, pg_isready, --username, prefect, --host, 127.0.0.1], interval: 5s, retries: 20}

  prefect:
    <<: *railrota
    command: [prefect, server, start, --host, 0.0.0.0]
    environment:
      PREFECT_SERVER_API_AUTH_STRING: ${PREFECT_API_AUTH_STRING}
      PREFECT_SERVER_DATABASE_CONNECTION_URL: postgresql+asyncpg://prefect:${POSTGRES_PASSWORD}@postgres/prefect
      PREFECT_SERVER_UI_API_URL: http://127.0.0.1:4200/api
    ports: ["127.0.0.1:4200:4200"]
    depends_on: {postgres: {condition: service_healthy}}
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as u; u.urlopen('http://127.0.0.1:4200/api/health')"]
      interval: 5s
      retries: 40

  s3:
    image: versity/versitygw
    restart: unless-stopped
    # Each folder of /data is a bucket.
    command: [posix, /data]
    environment:
      ROOT_ACCESS_KEY: ${AWS_ACCESS_KEY_ID}
      ROOT_SECRET_KEY: ${AWS_SECRET_ACCESS_KEY}
    volumes: [store:/data/railrota]
    ports: ["127.0.0.1:7070:7070"]

  certificates:
    <<: *railrota
    restart: "no"
    user: root
    command: [sh, -c, "sh /certificates.sh /tls && chown -R 1000 /tls"]
    volumes: [./certificates.sh:/certificates.sh:ro, tls:/tls]

  scheduler:
    <<: *railrota
    command: [dask, scheduler, --protocol, tls, --port, "8786", --no-dashboard, --dashboard-address, "127.0.0.1:0"]
    environment: *tls
    volumes: [tls:/tls:ro]
    depends_on: {certificates: {condition: service_completed_successfully}}

  # These get no credentials and no disk: all that they need comes from the flow.
  solver:
    <<: *railrota
    command: [dask, worker, "tls://scheduler:8786", --nthreads, "1", --memory-limit, "0", --no-dashboard]
    environment: *tls
    volumes: [tls:/tls:ro]
    deploy: {replicas: 2}
    depends_on: [scheduler]

  deploy:
    <<: *railrota
    restart: "no"
    command: [railrota, deploy, /networks.toml]
    environment:
      <<: [*prefect, *store]
      RAILROTA_WEBHOOK_URL: ${RAILROTA_WEBHOOK_URL:-}
    volumes: ["${RAILROTA_NETWORKS:-../deployments/networks.toml}:/networks.toml:ro"]
    depends_on: {prefect: {condition: service_healthy}}

  worker:
    <<: *railrota
    command: [prefect, worker, start, --pool, railrota]
    environment:
      <<: [*prefect, *store, *tls]
      RAILROTA_SCHEDULER: tls://scheduler:8786
    volumes: [tls:/tls:ro]
    depends_on:
      deploy: {condition: service_completed_successfully}
      s3: {condition: service_started}
      solver: {condition: service_started}

  watcher:
    <<: *railrota
    command: [railrota, watch]
    environment:
      <<: [*prefect, *store]
    depends_on:
      deploy: {condition: service_completed_successfully}
      s3: {condition: service_started}

volumes:
  postgres:
  store:
  tls:
