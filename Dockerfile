FROM python:3.11-slim

COPY pyproject.toml constraints.txt README.md LICENSE /source/
COPY alembic /source/alembic
COPY backend /source/backend
COPY demo /source/demo
COPY frontend /source/frontend
RUN pip install --no-cache-dir --constraint /source/constraints.txt "/source[postgres,celery]" \
    && useradd --create-home --uid 10001 facetrace \
    && install -d -o facetrace -m 700 /data

USER facetrace
ENV FACETRACE_DATA=/data NUMBA_CACHE_DIR=/home/facetrace/kernels PYTHONUNBUFFERED=1
# Compiling the tracker now spares each new container's first job the wait.
RUN python -c "from facetrace.jobs.runner import warm_up; warm_up()"

VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=30s --timeout=5s --start-period=30s \
    CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/api/v1/health')"]
CMD ["facetrace", "serve", "--host", "0.0.0.0", "--port", "8000"]
