FROM python:3.12-slim

RUN useradd --create-home --uid 10001 lineshift
COPY . /tmp/lineshift
RUN pip install --no-cache-dir -c /tmp/lineshift/constraints.txt '/tmp/lineshift[mqtt]' && rm -r /tmp/lineshift

USER 10001
WORKDIR /home/lineshift
# The search is compiled for the processor that it finds, and kept here.
ENV NUMBA_CACHE_DIR=/home/lineshift/.cache/numba
RUN python -c "from scheduler.solver import prepare; prepare(); prepare(linked=True)"

# Not loopback, so the service insists on its two tokens.
ENV LINESHIFT_HOST=0.0.0.0
EXPOSE 8080
HEALTHCHECK --interval=10s --start-period=90s \
  CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8080/readyz', timeout=3)"]
ENTRYPOINT ["lineshift"]
CMD ["serve"]
