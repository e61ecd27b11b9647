name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  tests:
    uses: ./.github/workflows/tests.yml

  publish:
    needs: tests
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          name: dist
      - name: Check that the tag names the manifest's version
        run: test "v$(unzip -p hearthwatt.zip manifest.json | jq -r .version)" = "$GITHUB_REF_NAME"
      - run: gh release create "$GITHUB_REF_NAME" hearthwatt.zip ./*.whl --repo "$GITHUB_REPOSITORY" --generate-notes
        env:
          GH_TOKEN: ${{ github.token }}
