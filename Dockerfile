# Debian and not Alpine, since a native module has no build for musl.
ARG NODE_IMAGE=node:22-bookworm-slim

FROM ${NODE_IMAGE} AS build
WORKDIR /source
COPY . .
RUN npm ci --ignore-scripts --no-audit --no-fund && npm pack
# The image holds what a user of the package gets, and nothing else of the checkout.
RUN npm install --prefix /opt/windrow --omit=dev --ignore-scripts --no-audit --no-fund ./windrow-*.tgz

FROM ${NODE_IMAGE}
COPY --from=build /opt/windrow /opt/windrow
RUN install -d -o node -g node /var/lib/windrow
ENV NODE_ENV=production \
    PATH=/opt/windrow/node_modules/.bin:$PATH \
    WINDROW_CONFIG=/etc/windrow/windrow.yaml \
    WINDROW_DATA=/var/lib/windrow \
    WINDROW_HOST=0.0.0.0
# The user "node", by number, so that Kubernetes can see that it is not root.
USER 1000:1000
WORKDIR /var/lib/windrow
EXPOSE 9280
ENTRYPOINT ["windrow"]
CMD ["serve"]
