"""Which global names a cell of code defines, and which it needs from earlier cells."""

import builtins
import symtable


def defined(source):
    table = symtable.symtable(source, "cell", "exec")
    return {s.get_name() for s in table.get_symbols() if s.is_assigned() or s.is_imported()}


def needed(source):
    def used(table):
        own = {s.get_name() for s in table.get_symbols() if s.is_global() and s.is_referenced()}
        return own.union(*map(used, table.get_children()))

    return used(symtable.symtable(source, "cell", "exec")) - defined(source) - set(dir(builtins))
