"""Runs statements with the vendor's own client: a JSON string on each line in, a JSON object on each line out."""
import json
import sys

from nebula3.Config import Config
from nebula3.gclient.net import ConnectionPool


def plain(value):
    """Text and null as they are, an integer as a number if JSON keeps it exact, the rest as the vendor prints it."""
    if value.is_null() or value.is_empty():
        return None
    if value.is_string():
        return value.as_string()
    if value.is_list():
        return [plain(item) for item in value.as_list()]
    return value.as_int() if value.is_int() and abs(value.as_int()) < 2**53 else str(value)


host, port, user, password = json.loads(sys.stdin.readline())
pool = ConnectionPool()
pool.init([(host, port)], Config())
for line in sys.stdin:
    with pool.session_context(user, password) as session:
        result = session.execute(json.loads(line))
        if result.is_succeeded():
            answer = {"rows": [[plain(value) for value in result.row_values(i)] for i in range(result.row_size())]}
        else:
            answer = {"error": result.error_msg()}
    print(json.dumps(answer), flush=True)
