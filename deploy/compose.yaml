# Copy settings.example to settings.env and fill it in. Then, in this folder:
#   docker compose --env-file settings.env up --detach --scale slow-worker=2
# nginx.conf goes in front. Files are kept in the `data` volume unless GNSS_S3_BUCKET is set.
name: gnss-commons

x-app: &app
  build: { context: .., dockerfile: deploy/Dockerfile }
  env_file: settings.env
  environment:
    DATABASE_URL: postgres://gnss:${POSTGRES_PASSWORD:?set it in settings.env}@database/gnss
    REDIS_URL: redis://broker/0
  volumes: ["data:/var/lib/gnss-commons"]
  restart: unless-stopped
  depends_on:
    migrate: { condition: service_completed_successfully }

services:
  database:
    image: postgis/postgis:17-3.5
    environment:
      POSTGRES_USER: gnss
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD}
    volumes: ["database:/var/lib/postgresql/data"]
    shm_size: 256mb
    restart: unless-stopped
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, gnss]
      interval: 3s
      retries: 40
  broker:
    image: redis:7
    command: [redis-server, --save, ""]
    restart: unless-stopped
  migrate:
    <<: *app
    command: [manage, migrate]
    restart: "no"
    depends_on:
      database: { condition: service_healthy }
      broker: { condition: service_started }
  web:
    <<: *app
    command: [serve, web, --bind, "0.0.0.0:8000"]
    ports: ["127.0.0.1:8000:8000"]
  quick-worker:
    <<: *app
    command: [serve, worker, --lanes, quick, --processes, "2"]
  slow-worker:
    <<: *app
    command: [serve, worker, --lanes, slow]
  scheduler:
    <<: *app
    command: [serve, scheduler]

volumes:
  data:
  database:
