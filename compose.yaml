# The dashboard, Celery workers and Redis. Put IRFATLAS_* settings in a .env file beside this one.
x-irfatlas: &irfatlas
  build: .
  init: true
  restart: unless-stopped
  env_file:
    - path: .env
      required: false
  environment:
    IRFATLAS_REDIS_URL: redis://redis:6379/0
  volumes:
    - data:/data
  depends_on:
    redis:
      condition: service_healthy

services:
  web:
    <<: *irfatlas
    ports:
      - "8050:8050"

  worker:
    <<: *irfatlas
    command: ["irfatlas", "worker"]
    # A worker has no port for the image's health check to ask.
    healthcheck:
      disable: true
    # Time to finish the jobs in hand.
    stop_grace_period: 2m

  redis:
    image: redis:7-alpine
    # It holds only the queue and the cache, so nothing is written to disk.
    command: ["redis-server", "--save", "", "--appendonly", "no"]
    restart: unless-stopped
    healthcheck:
      test: ["CMD", "redis-cli", "ping"]
      interval: 5s

volumes:
  data:
