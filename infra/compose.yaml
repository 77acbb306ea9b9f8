# Prefect with PostgreSQL, Dask with TLS, and S3 storage. docs/containers.md says how to start it.
name: railrota

x-railrota: &railrota
  image: railrota:0.1.0
  build: {context: .., dockerfile: infra/Dockerfile}
  init: true
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp, "/home/railrota:uid=1000"]
  mem_limit: 1g

x-compiled-first: &compiled-first [sh, -c, 'railrota compile --quiet; exec "$$@"', "-"]

x-checked: &checked {interval: 30s, timeout: 25s, retries: 3, start_period: 3m}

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
    image: postgres:17.7
    restart: unless-stopped
    read_only: true
    tmpfs: [/tmp, /var/run/postgresql]
    mem_limit: 1g
    environment:
      POSTGRES_USER: prefect
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
    volumes: [postgres:/var/lib/postgresql/data]
    healthcheck: {test: [CMD, pg_isready, --username, prefect, --host, 127.0.0.1], interval: 5s, retries: 20}

  prefect:
    <<: *railrota
    command: [prefect, server, start, --host, 0.0.0.0]
    mem_limit: 2g
    environment:
      PREFECT_SERVER_API_AUTH_STRING: ${PREFECT_API_AUTH_STRING}
      # Not as a URL, in which a password's @ or / would need escaping.
      PREFECT_SERVER_DATABASE_DRIVER: postgresql+asyncpg
      PREFECT_SERVER_DATABASE_HOST: postgres
      PREFECT_SERVER_DATABASE_PORT: "5432"
      PREFECT_SERVER_DATABASE_USER: prefect
      PREFECT_SERVER_DATABASE_PASSWORD: ${POSTGRES_PASSWORD}
      PREFECT_SERVER_DATABASE_NAME: prefect
      PREFECT_SERVER_UI_API_URL: http://127.0.0.1:4200/api
    ports: ["127.0.0.1:4200:4200"]
    depends_on: {postgres: {condition: service_healthy}}
    healthcheck:
      <<: *checked
      # /api/health says yes even while the database is down.
      test: [CMD, python, -m, infra.health, page, "http://127.0.0.1:4200/api/ready"]

  s3:
    image: versity/versitygw:v1.8.0
    restart: unless-stopped
    read_only: true
    tmpfs: [/tmp]
    mem_limit: 1g
    # Each folder of /data is a bucket.
    command: [--health, /health, posix, /data]
    environment:
      ROOT_ACCESS_KEY: ${AWS_ACCESS_KEY_ID}
      ROOT_SECRET_KEY: ${AWS_SECRET_ACCESS_KEY}
    volumes: [store:/data/railrota]
    ports: ["127.0.0.1:7070:7070"]
    healthcheck:
      <<: *checked
      test: [CMD-SHELL, "test -w /data/railrota && wget -q -O /dev/null http://127.0.0.1:7070/health"]

  certificates:
    <<: *railrota
    restart: "no"
    user: root
    command: [sh, -c, "sh /certificates.sh /tls $${RENEW:+--renew} && chown -R 1000 /tls"]
    volumes: [./certificates.sh:/certificates.sh:ro, tls:/tls]

  scheduler:
    <<: *railrota
    command: [dask, scheduler, --protocol, tls, --port, "8786", --no-dashboard, --dashboard-address, "127.0.0.1:0"]
    environment: *tls
    volumes: [tls:/tls:ro]
    mem_limit: 4g
    healthcheck: {<<: *checked, test: [CMD, python, -m, infra.health, scheduler, "tls://scheduler:8786"]}
    depends_on: {certificates: {condition: service_completed_successfully}}

  # These get no credentials and no disk: all that they need comes from the flow.
  solver:
    <<: *railrota
    entrypoint: *compiled-first
    command: [dask, worker, "tls://scheduler:8786", --nthreads, "1", --memory-limit, "0", --no-dashboard]
    environment: *tls
    volumes: [tls:/tls:ro]
    deploy: {replicas: 2}
    mem_limit: ${RAILROTA_SOLVER_MEMORY:-4g}
    healthcheck: {<<: *checked, test: [CMD, python, -m, infra.health, solver, "tls://scheduler:8786"]}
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
    entrypoint: *compiled-first
    command: [prefect, worker, start, --pool, railrota, --with-healthcheck]
    mem_limit: ${RAILROTA_WORKER_MEMORY:-8g}
    healthcheck: {<<: *checked, test: [CMD, python, -m, infra.health, page, "http://127.0.0.1:8080/health"]}
    environment:
      <<: [*prefect, *store, *tls]
      RAILROTA_SCHEDULER: tls://scheduler:8786
      PREFECT_WORKER_WEBSERVER_HOST: 127.0.0.1
    volumes: [tls:/tls:ro]
    depends_on:
      deploy: {condition: service_completed_successfully}
      s3: {condition: service_healthy}
      solver: {condition: service_started}

  watcher:
    <<: *railrota
    command: [railrota, watch, --alive-file, /tmp/alive]
    healthcheck: {<<: *checked, test: [CMD, python, -m, infra.health, touched, /tmp/alive]}
    environment:
      <<: [*prefect, *store]
    depends_on:
      deploy: {condition: service_completed_successfully}
      s3: {condition: service_healthy}

  metrics:
    <<: *railrota
    command: [railrota, status, --serve, "9464", --host, 0.0.0.0]
    environment:
      <<: [*prefect, *store, *tls]
      RAILROTA_SCHEDULER: tls://scheduler:8786
    volumes: [tls:/tls:ro]
    ports: ["127.0.0.1:9464:9464"]
    healthcheck: {<<: *checked, test: [CMD, python, -m, infra.health, page, "http://127.0.0.1:9464/health"]}
    depends_on:
      deploy: {condition: service_completed_successfully}
      certificates: {condition: service_completed_successfully}

volumes:
  postgres:
  store:
  tls:
