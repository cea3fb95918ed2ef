"""Makes the calls of official-clients.test.ts with the official Python client, and prints what they gave."""

import json
import sys
import warnings

from elasticsearch import ApiError, Elasticsearch

url, aggs = sys.argv[1], json.loads(sys.argv[2])
client = Elasticsearch(url, http_compress=True)


def failure(call, **arguments):
    try:
        call(**arguments)
    except ApiError as error:
        return [error.status_code, error.error]


with warnings.catch_warnings(record=True) as warned:
    warnings.simplefilter("always")
    client.search(index="nothing-é*", size=0)

searches = [{}, {"size": 0}, {"index": ["requests"]}, {"size": 5}]
results = {
    "ping": client.ping(),
    "version": client.info()["version"]["number"],
    "health": client.cluster.health(wait_for_status="yellow")["status"],
    "exists": [bool(client.indices.exists(index=name)) for name in ("requests", "nothing")],
    "count": client.count(index="req*", query={"term": {"service": "cart"}})["count"],
    "search": client.search(index="requests", size=0, aggs=aggs, typed_keys=True, filter_path="**.key,**.value").body,
    "statuses": [item["status"] for item in client.msearch(index="requests", searches=searches)["responses"]],
    "fields": list(client.field_caps(index="requests", fields=["serv*", "latency"])["fields"]),
    "mapping": client.indices.get_mapping(index="requests")["requests"]["mappings"]["properties"]["latency"],
    "resolved": [index["name"] for index in client.indices.resolve_index(name="*")["indices"]],
    "table": client.cat.indices(h=["index", "docs.count"]).body,
    "rows": client.cat.indices(format="json", h="index").body,
    "warnings": [str(each.message) for each in warned],
    "failures": [failure(client.count, index="nothing"), failure(client.esql.query, query="FROM requests")],
}
print(json.dumps(results))
