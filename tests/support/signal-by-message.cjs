// Preloaded on Windows, where no process can send another a signal that it may handle: a message stands in for one.
process.on("message", (signal) => process.emit(signal, signal));
process.channel.unref();
