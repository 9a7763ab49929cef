# SPDX-License-Identifier: GPL-3.0-or-later
# The scripts of .ci/run, in bare Debian containers. Each installs what it needs. The measured
# channels are not in the repository, so their tests are skipped.
name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    name: Debian ${{ matrix.debian }}, ${{ matrix.command }}
    runs-on: ubuntu-latest
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        # Compilers and linters warn differently in each version, so only Debian 12's count.
        include:
          - { debian: 12, command: .ci/run test docs }
          - { debian: 12, command: .ci/run lint }
          - { debian: 12, command: .ci/run test-sanitizers test-threads }
          - { debian: 13, command: scripts/test && scripts/docs }
    container:
      image: debian:${{ matrix.debian }}
      options: --init # reaps the processes that tests stop
    env:
      LANG: C.UTF-8
    steps:
      - name: Install git, which the checkout and the linters use
        run: |
          apt-get update -qq
          apt-get install -qq --yes --no-install-recommends ca-certificates git
          git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - uses: actions/checkout@v4
      - run: ${{ matrix.command }}
