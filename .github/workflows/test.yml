name: Test and package

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

env:
  # The builds are not signed.
  CSC_IDENTITY_AUTO_DISCOVERY: "false"

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, macos-15, windows-2025]
        node: [22, 24]
        include:
          # On Linux no test may be left out, and some need Debian's browsers, root and network namespaces.
          - os: ubuntu-24.04
            container: '{ "image": "debian:12", "options": "--privileged --init" }'
    runs-on: ${{ matrix.os }}
    container: ${{ fromJSON(matrix.container || 'null') }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
      - if: runner.os == 'Linux'
        run: apt-get update && xargs apt-get install -y <.ci/debian-packages
        env:
          DEBIAN_FRONTEND: noninteractive
      - uses: actions/setup-node@v5
        with:
          node-version: ${{ matrix.node }}
      - run: npm ci
      - run: npx install-electron
      - if: runner.os == 'Linux' && matrix.node == 24
        run: npm run lint && npm run typecheck
      - run: npm test
      - if: failure()
        uses: actions/upload-artifact@v4
        with:
          name: test-results-${{ matrix.os }}-${{ matrix.node }}
          path: test-results
          if-no-files-found: ignore

  installers:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, macos-15, windows-2025]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-node@v5
        with:
          node-version: 24
      - run: npm ci
      - run: npm run package -- --publish never "-c.extraMetadata.homepage=$GITHUB_SERVER_URL/$GITHUB_REPOSITORY"
        shell: bash
      - uses: actions/upload-artifact@v4
        with:
          name: installers-${{ matrix.os }}
          path: release/Wirefault-*
          if-no-files-found: error
