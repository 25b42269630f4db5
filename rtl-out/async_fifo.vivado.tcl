# Applies async_fifo.xdc to every instance of async_fifo, after the design's clocks are defined.
set_property SCOPED_TO_REF async_fifo [get_files async_fifo.xdc]
set_property PROCESSING_ORDER LATE [get_files async_fifo.xdc]
