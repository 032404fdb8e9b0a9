"""Live sources: a kind a file, and their table. `feed` reads any of them on a thread."""

# By the scheme of an address. A factory takes what follows `://`, and its keyword-only parameters
# are the address's options.
SOURCES = {
    "lsl": "lsl:LslSource",
    "brainflow": "brainflow:BrainFlowSource",
    "trigno": "trigno:TrignoSource",
    "serial": "serial:SerialSource",
    "replay": "replay:replay_file",
    "sim": "simulated:SimulatedSource",
}
