#!/bin/sh
# Remakes pages.png, which is page 2 of the README's one-line memo. Run it in bsbc's environment, with pdftoppm.
set -eu
cd "$(dirname "$0")"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
bsbc compile ../examples/one-line.bsb --pdf -o "$scratch"
pdftoppm -f 2 -l 2 -r 100 -x 50 -y 55 -W 750 -H 765 -singlefile -png "$scratch/one-line.pdf" pages
python -c 'from PIL import Image; Image.open("pages.png").quantize(128, Image.FASTOCTREE).save("pages.png", optimize=True)'
