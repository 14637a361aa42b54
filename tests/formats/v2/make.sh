#!/bin/sh
# How these indexes were made, by the first release of version 2: make.sh TWIGQ OUTPUT_DIR, both absolute.
set -eu
twigq=$1 out=$2
cd "$(mktemp -d)"

printf '%s' '<!DOCTYPE feed [<!ENTITY u "ü"><!ATTLIST entry key ID #REQUIRED unit CDATA "m">]>' \
    '<?style plain?><!-- top --><feed xmlns="urn:feed" xmlns:g="urn:geo" xml:lang="de">' \
    '<entry key="e1">Höhe <g:at g:lat="4"/> <![CDATA[<]]>&u;></entry>' \
    '<entry key="e2" unit="ft"><plain xmlns=""/></entry></feed>' > namespaces.xml
"$twigq" index namespaces.xml -o "$out/namespaces.twq"

# The second record is bad, which leaves a jump in the record numbers.
printf '%s\n' '{"id":1,"a b":[1.50,-0,1E3],"id":"x\u0000"}' '{"id":' '[true,false,null,{},[],""]' '"水"' > records.jsonl
"$twigq" index --keep-going records.jsonl -o "$out/records.twq" || true

mkdir -p folder/sub
echo '<v>1</v>' > folder/a.xml
: > folder/empty.json
echo '{"v":2}' > folder/sub/b.json
echo '{"v":3}' | gzip > folder/sub/c.jsonl.gz
"$twigq" index folder -o "$out/folder.twq"

awk 'BEGIN { for (i = 0; i < 400; i++) printf "{\"id\":%d,\"kind\":\"k%d\",\"tags\":[\"t%d\"]}\n", i, i % 7, i }' > segments.jsonl
TWIGQ_TUNING=tiny "$twigq" index segments.jsonl -o "$out/segments.twq"

# Two blocks of full size, and a label that nests deeply enough to get a cover.
awk 'BEGIN {
    printf "<r>"
    for (i = 0; i < 40000; i++) printf "<row k=\"%d\"><v>%d</v></row>\n", i % 3, i % 100
    for (i = 0; i < 500; i++) printf "<d n=\"%d\">", i
    printf "<end/>"
    for (i = 0; i < 500; i++) printf "</d>"
    print "</r>"
}' > blocks.xml
"$twigq" index blocks.xml -o "$out/blocks.twq"

# Every pattern of typed run with some exceptions, rare keys, a page on a base, lines, and tables for look-ups.
awk 'BEGIN {
    for (i = 0; i < 3000; i++) {
        printf "{\"id\":%d,\"price\":%s,", i, i % 100 == 7 ? "1E3" : sprintf("%.2f", i * 7919 % 10007 / 100)
        printf "\"ratio\":%.*f,\"code\":\"%06d\",\"width\":\"%dpx\",", i % 4 * 3, i * 31 % 997 / 7, i * 13, i * 17 % 1009
        printf "\"time\":\"2025-03-01T00:%02d:%02dZ\",\"hash\":\"%08x-%08x-%08x\",", i / 60, i % 60, i * 40503, i * 7, i
        printf "\"title\":\"%c%c%c of %c\",", 97 + i % 26, 97 + i % 23, 97 + i % 19, 65 + i % 17
        printf "\"name\":\"%c%c%c of %c\",\"k%d\":[%d]}\n", 97 + i % 26, 97 + i % 23, 97 + i % 19, 65 + i % 17, i % 1500, i
    }
}' > typed.jsonl
"$twigq" index --search --lines typed.jsonl -o "$out/typed.twq"
