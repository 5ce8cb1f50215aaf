"""All I/O: store, bus, service loops, web, ERP formats, embedded servers, command line."""
