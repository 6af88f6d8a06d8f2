"""The meta and storage services, as far as a scan needs them."""
import ast
import bisect

from nebula3.common.ttypes import HostAddr, PropertyType
from nebula3.meta import MetaService
from nebula3.meta import ttypes as meta
from nebula3.storage import GraphStorageService
from nebula3.storage import ttypes as storage
from store import data_set

LEADER_CHANGED, SPACE_NOT_FOUND, EDGE_NOT_FOUND, EDGE_PROP_NOT_FOUND = -4, -5, -7, -9


def address(port):
    return HostAddr("127.0.0.1", port)


def type_of(name, length=0):
    return meta.ColumnTypeDef(getattr(PropertyType, name.upper()), length)


class Metad(MetaService.Iface):
    """The last metad leads, and the others name it."""

    def __init__(self, server, port):
        self.server, self.port = server, port

    def reply(self, response, space, result):
        leader = self.server.ports["meta"][-1]
        if self.port != leader:
            return response(LEADER_CHANGED, address(leader))
        return response(0, HostAddr("", 0), result(space)) if space else response(SPACE_NOT_FOUND, address(leader))

    def getSpace(self, req):
        def item(space):
            vids = type_of("fixed_string" if space.vid_length else "int64", space.vid_length or 8)
            return meta.SpaceItem(space.id, meta.SpaceDesc(req.space_name, space.part_count, 1, b"", b"", vids, []))

        return self.reply(meta.GetSpaceResp, self.server.spaces.get(req.space_name.decode()), item)

    def tables(self, response, req, item, kind):
        def schema(table):
            columns = [meta.ColumnDef(c.name.encode(), type_of(c.type, c.length)) for c in table.columns.values()]
            return meta.Schema(columns, meta.SchemaProp())

        def items(space):
            return [item(table.id, table.name.encode(), 0, schema(table)) for table in space.of_kind(kind)]

        return self.reply(response, self.server.space_with(req.space_id), items)

    def listTags(self, req):
        return self.tables(meta.ListTagsResp, req, meta.TagItem, "TAG")

    def listEdges(self, req):
        return self.tables(meta.ListEdgesResp, req, meta.EdgeItem, "EDGE")

    def listParts(self, req):
        ports = self.server.named("storage")

        def items(space):
            parts = req.part_ids or range(1, space.part_count + 1)
            peers = [address(port) for port in ports]
            return [meta.PartItem(part, peers[self.server.leader_of(part)], peers, []) for part in parts]

        return self.reply(meta.ListPartsResp, self.server.space_with(req.space_id), items)


class Storaged(GraphStorageService.Iface):
    def __init__(self, server, port):
        self.server, self.port = server, port

    def scanVertex(self, req):
        (wanted,) = req.return_columns
        return self.scan(req, "TAG", wanted.tag, wanted.props)

    def scanEdge(self, req):
        (wanted,) = req.return_columns
        return self.scan(req, "EDGE", wanted.type, wanted.props)

    def scan(self, req, kind, table_id, props):
        server = self.server
        ((part, cursor),) = req.parts.items()

        def reply(code=0, leader=None, data=None, cursors=None):
            failed = [storage.PartitionResult(code, part, leader)] if code else []
            return storage.ScanResponse(storage.ResponseCommon(failed, 1), data, cursors or {})

        space = server.space_with(req.space_id)
        table = space and next((one for one in space.of_kind(kind) if one.id == table_id), None)
        names = [name.decode() for name in props] or list(table.columns)
        text = f"scan {table and table.name} part {part} limit {req.limit} {'next' if cursor.next_cursor else 'first'} {','.join(names)}"
        fault = server.fault_for(text) or {}
        server.turns += fault.get("movesLeaders", 0)
        leader = server.ports["storage"][server.leader_of(part)]
        code = fault.get("code", 0 if leader == self.port or req.enable_read_from_follower else LEADER_CHANGED)
        server.log.append({"port": self.port, "text": text, "code": code})
        if code or not space:
            return reply(code or SPACE_NOT_FOUND, None if "code" in fault else address(leader))
        own = {"TAG": ["_vid"], "EDGE": ["_src", "_rank", "_dst"]}[kind]
        things = [table, *(table and table.columns.get(name) for name in names if name not in own)]
        if not all(thing and server.storaged_knows(thing) for thing in things):
            if kind == "EDGE":
                return reply(EDGE_PROP_NOT_FOUND if table else EDGE_NOT_FOUND)
            return reply(data=data_set(["_vid", *(f".{name}" for name in names)], []), cursors={part: storage.ScanCursor()})
        with server.lock:
            keys = table.keys_in_order(part)
            start = bisect.bisect_left(keys, ast.literal_eval(cursor.next_cursor.decode())) if cursor.next_cursor else 0
            end = start + req.limit
            rows = [{**table.get(key), **dict(zip(own, key if kind == "EDGE" else [key]))} for key in keys[start:end]]
        first = ["_vid"] if kind == "TAG" else []
        data = data_set(first + [f"{table.name}.{n}" for n in names], [[row[n] for n in first + names] for row in rows])
        return reply(data=data, cursors={part: storage.ScanCursor(repr(keys[end]).encode() if end < len(keys) else None)})
