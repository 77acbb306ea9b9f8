# One image for every role: Prefect's server and worker, the watcher, Dask's scheduler and workers.
# Build it from the repository's root:  docker build -f infra/Dockerfile -t railrota .
FROM python:3.11.14-slim-bookworm AS build
WORKDIR /source
RUN python -m venv /opt/railrota && pip install --no-cache-dir uv==0.13.15
COPY requirements.txt pyproject.toml ./
# The pins hold the development tools too; as constraints, they install only what railrota needs.
RUN uv pip install --python /opt/railrota --no-cache --compile-bytecode \
    --constraint requirements.txt --requirement pyproject.toml
COPY . .
RUN uv pip install --python /opt/railrota --no-cache --compile-bytecode --no-deps .

FROM python:3.11.14-slim-bookworm
RUN useradd --create-home --uid 1000 railrota
COPY --from=build /opt/railrota /opt/railrota
ENV PATH=/opt/railrota/bin:$PATH \
    NUMBA_CACHE_DIR=/opt/railrota/compiled \
    PREFECT_UI_STATIC_DIRECTORY=/home/railrota/.prefect/ui \
    PREFECT_SERVER_ANALYTICS_ENABLED=false \
    DO_NOT_TRACK=1
# On another kind of processor the workers compile again as they start, into their home.
RUN railrota compile && chmod -R a+rX /opt/railrota/compiled
USER 1000
WORKDIR /home/railrota
CMD ["railrota", "--help"]
