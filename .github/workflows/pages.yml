# Publish the book on GitHub Pages, only if .ci/run passes.
# In the repository's settings, set Pages > Source to "GitHub Actions".
# This passes actionlint, but has never been run on GitHub.
name: Pages

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: pages-${{ github.ref }}

jobs:
  build:
    runs-on: ubuntu-24.04
    # Debian, since Ubuntu's chromium package only installs a snap.
    container: python:3.11-bookworm
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - name: Let git name the commit, though the container's user does not own it
        run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - name: Lint, build and test
        run: .ci/run
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html

  deploy:
    needs: build
    if: github.ref == 'refs/heads/main'
    runs-on: ubuntu-24.04
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.publish.outputs.page_url }}
    steps:
      - id: publish
        uses: actions/deploy-pages@v5
