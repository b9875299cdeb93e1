# From the project's root: docker build -f deploy/Dockerfile -t gnss-commons .
FROM debian:13-slim AS build
RUN apt-get update && apt-get install -y --no-install-recommends python3-venv python3-dev gcc libc6-dev
COPY . /source
RUN python3 -m venv /opt/gnss-commons \
    && /opt/gnss-commons/bin/pip install --constraint /source/constraints.txt /source \
    && /opt/gnss-commons/bin/pip install --constraint /source/constraints.txt --no-deps nequick

FROM debian:13-slim
RUN apt-get update \
    && apt-get install -y --no-install-recommends python3 gdal-bin proj-data postgresql-client ca-certificates \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --system --create-home --home-dir /var/lib/gnss-commons gnss
COPY --from=build /opt/gnss-commons /opt/gnss-commons
ENV PATH=/opt/gnss-commons/bin:$PATH GNSS_DATA=/var/lib/gnss-commons NUMBA_CACHE_DIR=/var/cache/gnss-commons
RUN install -d -o gnss /var/cache/gnss-commons
USER gnss
RUN python -m gnss_commons.cli.warm_up
EXPOSE 8000
ENTRYPOINT ["gnss-commons"]
CMD ["serve", "web", "--bind", "0.0.0.0:8000"]
