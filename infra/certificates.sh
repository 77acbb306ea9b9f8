#!/bin/sh
# Makes an authority, and one certificate that the Dask scheduler, its workers and the flows show each other.
# Usage: infra/certificates.sh FOLDER, and then `. FOLDER/tls.env` wherever any of them starts.
# Certificates that are still valid are kept, unless --renew follows FOLDER.
set -eu
mkdir -p "${1:?name a folder for the certificates}"
cd "$1"
lasts() { openssl x509 -checkend "$1" -noout -in cluster.pem >/dev/null 2>&1; }
if [ "${2:-}" = --renew ] || ! lasts 0; then
    umask 077
    key="-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 825"
    # shellcheck disable=SC2086
    openssl req -x509 $key -subj "/CN=railrota authority" -addext keyUsage=critical,keyCertSign \
        -keyout ca.key -out new-ca.pem 2>/dev/null
    # shellcheck disable=SC2086
    openssl req -x509 $key -subj "/CN=railrota" -addext basicConstraints=CA:FALSE -CA new-ca.pem -CAkey ca.key \
        -keyout new-cluster.key -out new-cluster.pem 2>/dev/null
    rm ca.key # so that nobody can sign another
    for file in ca.pem cluster.key cluster.pem; do mv "new-$file" "$file"; done
    echo "These certificates are new: restart any Dask scheduler and workers that use earlier ones."
elif ! lasts $((60 * 86400)); then
    echo "The certificates run out within 60 days: run this again with --renew." >&2
fi

prefix=DASK_DISTRIBUTED__COMM
{
    echo "export ${prefix}__REQUIRE_ENCRYPTION=True"
    echo "export ${prefix}__TLS__CA_FILE='$PWD/ca.pem'"
    for role in SCHEDULER WORKER CLIENT; do
        echo "export ${prefix}__TLS__${role}__CERT='$PWD/cluster.pem'"
        echo "export ${prefix}__TLS__${role}__KEY='$PWD/cluster.key'"
    done
} >tls.env
echo "The certificates are in $PWD, valid until $(openssl x509 -enddate -noout -in cluster.pem | cut -d= -f2); load tls.env from there to use them."
