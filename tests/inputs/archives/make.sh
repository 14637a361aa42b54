#!/bin/sh
# Makes the archives in this folder, with 7-Zip, Info-ZIP and GNU tar.
set -eu
out=$(cd "$(dirname "$0")" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
rm -f "$out"/*.7z "$out"/*.zip "$out"/*.gz

mkdir sub
echo '<r><id>a</id></r>' > a.xml
: > empty.json
echo 'other' > notes.txt
{ echo '<r>'; yes '<id>b</id>' | head -n 30000; echo '</r>'; } > sub/b.xml
echo '{"id":"c"}' > sub/c.json
ln -s a.xml link.xml
all='a.xml empty.json link.xml notes.txt sub'

7zz a -snl "$out/solid.7z" $all
7zz a -snl -ms=off -m0=BZip2 "$out/bzip2.7z" $all
7zz a -snl -m0=BZip2 "$out/solid-bzip2.7z" $all
7zz a -snl -m0=PPMd "$out/ppmd.7z" $all
7zz a -psecret "$out/encrypted.7z" a.xml
7zz a -psecret -mhe "$out/encrypted-names.7z" a.xml
7zz a "$out/empty.7z" a.xml
7zz d "$out/empty.7z" a.xml
7zz a -tzip -mm=Deflate64 "$out/deflate64.zip" a.xml sub
7zz a -tzip -mm=LZMA "$out/lzma.zip" a.xml sub
7zz a -tzip -mm=LZMA:eos=off "$out/lzma-sized.zip" a.xml sub
tar -czf "$out/label.tar.gz" -V 'a label' --owner=0 --group=0 --sort=name a.xml sub

zip -0 -s 64k split.zip sub/b.xml
tail -c 400 split.zip > "$out/last-part.zip"
