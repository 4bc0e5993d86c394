"""The tool's side of LTI 1.3 and of its Asset Processor, for the web service and the worker.

A platform's message is checked in `tokens` and read through `claims`. Requests to a platform go
through `services` and `transport`, to the places that `addresses` allows. `registration`,
`launches`, `notices`, `assets` and `reports` are the steps of the protocol, in their order.
"""
