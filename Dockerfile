FROM python:3.13-slim AS build
WORKDIR /source
COPY pyproject.toml README.md LICENSE ./
COPY neardup_store neardup_store
COPY migrations migrations
COPY worker worker
# Build with --build-arg EXTRAS=rewrites to find rewrites.
ARG EXTRAS
RUN python -m venv /opt/neardup \
    && /opt/neardup/bin/pip install --no-cache-dir ".${EXTRAS:+[$EXTRAS]}"

FROM python:3.13-slim
# Tesseract reads scanned pages.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends tesseract-ocr \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --create-home neardup \
    && install --directory --owner neardup --mode 700 /data
COPY --from=build /opt/neardup /opt/neardup
ENV PATH=/opt/neardup/bin:$PATH NEARDUP_HOME=/data PYTHONUNBUFFERED=1
USER 10001
WORKDIR /home/neardup
EXPOSE 8000
CMD ["neardup", "serve", "--host", "0.0.0.0", "--port", "8000", "--with-worker"]
