#!/bin/sh
# Makes an authority, and one certificate that the Dask scheduler, its workers and the flows show each other.
# Usage: infra/certificates.sh FOLDER, and then `. FOLDER/tls.env` wherever any of them starts.
set -eu
mkdir -p "${1:?name a folder for the certificates}"
cd "$1"
if [ ! -e cluster.pem ]; then
    umask 077
    key="-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 825"
    # shellcheck disable=SC2086
    openssl req -x509 $key -subj "/CN=railrota authority" -addext keyUsage=critical,keyCertSign \
        -keyout ca.key -out ca.pem 2>/dev/null
    # shellcheck disable=SC2086
    openssl req -x509 $key -subj "/CN=railrota" -addext basicConstraints=CA:FALSE -CA ca.pem -CAkey ca.key \
        -keyout cluster.key -out cluster.pem 2>/dev/null
    rm ca.key # so that nobody can sign another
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
echo "The certificates are in $PWD; load tls.env from there to use them."
