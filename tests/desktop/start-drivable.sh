#!/usr/bin/env bash
# Becomes the app in $DRIVABLE_APP, with its output held back until Playwright can attach.
exec "$DRIVABLE_APP" "$@" 2> >(exec node "$(dirname "$0")/relay-output.js")
