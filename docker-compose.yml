# One container:                        docker compose up
# With PostgreSQL, Redis and workers:   see "Scale-out" in docs/deployment.md

x-facetrace: &facetrace
  build: .
  init: true
  restart: unless-stopped
  environment:
    - FACETRACE_ALLOWED_HOSTS
    - FACETRACE_TRUSTED_PROXIES
    - FACETRACE_DATABASE_URL
    - FACETRACE_BROKER_URL
    - FACETRACE_WORKERS
  volumes:
    - data:/data

services:
  facetrace:
    <<: *facetrace
    ports:
      - "${FACETRACE_PUBLISH:-127.0.0.1:8000}:8000"

  worker:
    <<: *facetrace
    profiles: [scale-out]
    command: [facetrace, worker]
    healthcheck:
      disable: true  # the image's check asks for a web server
    depends_on:
      postgres:
        condition: service_healthy
      redis:
        condition: service_started

  postgres:
    image: postgres:15
    profiles: [scale-out]
    restart: unless-stopped
    environment:
      POSTGRES_USER: facetrace
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-}  # PostgreSQL refuses to start without one
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, facetrace]
      interval: 5s

  redis:
    image: redis:7
    profiles: [scale-out]
    restart: unless-stopped
    command: [redis-server, --save, ""]  # a lost message is sent again

volumes:
  data:
  postgres:
