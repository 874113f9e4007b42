# docs/service.md has the four commands that start this. It has no default secret.
name: tacrisk

x-tacrisk: &tacrisk
  build: .
  init: true
  restart: unless-stopped
  # Any other TACRISK_ setting goes in .env too.
  env_file: .env
  depends_on:
    postgres: { condition: service_healthy }
    redis: { condition: service_started }

x-connections: &connections
  TACRISK_DATABASE_URL: postgresql://tacrisk:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/tacrisk
  TACRISK_BROKER_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0

services:
  api:
    <<: *tacrisk
    command: [tacrisk, serve]
    environment: *connections
    # For other machines, put a proxy with TLS in front of this port.
    ports: ["127.0.0.1:8000:8000"]
    volumes: [kernels:/cache]

  worker:
    <<: *tacrisk
    command: [tacrisk, worker, --workers, "1"]
    environment: *connections
    deploy: { replicas: 2 }
    healthcheck: { disable: true }
    volumes: [kernels:/cache]

  postgres:
    image: postgres:18
    restart: unless-stopped
    environment:
      POSTGRES_USER: tacrisk
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
      POSTGRES_DB: tacrisk
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, tacrisk]
      interval: 5s
      start_period: 60s
    volumes: [database:/var/lib/postgresql]

  # It has nothing to keep, because any task that it loses is sent again.
  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --requirepass, "${REDIS_PASSWORD:?set it in .env}", --save, ""]

volumes:
  database:
  kernels:
