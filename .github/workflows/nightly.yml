name: nightly
on:
  schedule:
    - cron: "17 2 * * *"
  workflow_dispatch:
permissions:
  contents: read
jobs:
  builds:
    runs-on: ubuntu-latest
    container: debian:12
    steps:
      - uses: actions/checkout@v4
      - run: ci/nightly --builds
  shard:
    runs-on: ubuntu-latest
    container: debian:12
    timeout-minutes: 180
    strategy:
      fail-fast: false
      matrix:
        index: [1, 2, 3, 4]
    steps:
      - uses: actions/checkout@v4
      - run: ci/nightly --time 2h --seed ${{ github.run_id }} --shard ${{ matrix.index }}/4
      - uses: actions/upload-artifact@v4
        with:
          name: shard-${{ matrix.index }}
          path: build/nightly/shard-*.json
  join:
    needs: shard
    if: ${{ !cancelled() }}
    runs-on: ubuntu-latest
    container: debian:12
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          pattern: shard-*
          merge-multiple: true
          path: build/nightly
      - run: ci/nightly --seed ${{ github.run_id }} --shards 4 --join
      - if: ${{ !cancelled() }}
        run: cat build/nightly/summary.md >>"$GITHUB_STEP_SUMMARY"
      - if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v4
        with:
          name: nightly
          path: build/nightly
