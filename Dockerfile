FROM python:3.11-slim AS build
COPY . /source
RUN python -m venv /opt/tacrisk \
    && /opt/tacrisk/bin/pip install --no-cache-dir --constraint /source/constraints.txt /source

FROM python:3.11-slim
RUN useradd --uid 10001 --create-home tacrisk \
    && install --directory --owner tacrisk /data /cache
COPY --from=build /opt/tacrisk /opt/tacrisk
ENV PATH=/opt/tacrisk/bin:$PATH \
    TACRISK_HOST=0.0.0.0 \
    TACRISK_DATA_DIR=/data \
    TACRISK_CACHE_DIR=/cache
USER 10001
WORKDIR /data
# A processor of another kind compiles the kernels again when it first starts.
RUN ["python", "-c", "from tacrisk.jobs import warm_up; warm_up()"]
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=10s --start-period=120s \
    CMD ["python", "-c", "import os, http.client as h; p = os.environ.get('TACRISK_PORT', ''); c = h.HTTPConnection('127.0.0.1', p if p.isdigit() else 8000); c.request('GET', '/readyz'); exit(c.getresponse().status != 200)"]
CMD ["tacrisk", "serve"]
