name: Records

# It runs the pull request's own code, so it gets no secrets and cannot write.
on:
  pull_request:
    types: [opened, reopened, synchronize, labeled, unlabeled]
    paths:
      - results/best-known/**
      - problem/answers/best_known.csv
      - docs/records.md

permissions:
  contents: read

concurrency:
  group: records-${{ github.event.pull_request.number }}
  cancel-in-progress: true

jobs:
  review:
    runs-on: ubuntu-latest
    timeout-minutes: 120 # The verifier has no time limit of its own.
    steps:
      # This is the pull request merged into its branch, whose tip is the first parent.
      - uses: actions/checkout@v6
        with:
          fetch-depth: 2
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: python -m pip install --editable .
      - name: Check the schedules, the certificates, the credits and the pages
        env:
          MAINTAINER: ${{ contains(github.event.pull_request.labels.*.name, 'maintainer') && 'yes' || '' }}
        run: python -m results.scripts.review HEAD^1 ${MAINTAINER:+--maintainer}
