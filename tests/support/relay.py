"""A network between a browser and a server on this machine: it delays bytes, counts them, and can fail."""

import asyncio
import threading
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit


class Relay:
    def __init__(self, url, round_trip):
        self.target, self.delay = urlsplit(url), round_trip / 2
        self.url = ""
        #: Both ways together.
        self.bytes = 0
        self._loop = asyncio.new_event_loop()
        self._writers = set()

    def cut(self):
        """Break every connection, and lose what is on its way."""
        self._loop.call_soon_threadsafe(lambda: [writer.transport.abort() for writer in self._writers])

    async def _carry(self, reader, writer):
        self._writers.add(writer)
        queue = asyncio.Queue()

        async def deliver():
            while True:
                due, data = await queue.get()
                await asyncio.sleep(due - self._loop.time())
                if not data or writer.is_closing():
                    return
                writer.write(data)

        delivering = asyncio.create_task(deliver())
        with suppress(OSError):
            while data := await reader.read(1 << 16):
                self.bytes += len(data)
                queue.put_nowait((self._loop.time() + self.delay, data))
        queue.put_nowait((self._loop.time() + self.delay, b""))
        await delivering
        writer.close()
        self._writers.discard(writer)

    async def _connect(self, reader, writer):
        far_reader, far_writer = await asyncio.open_connection("127.0.0.1", self.target.port)
        await asyncio.gather(self._carry(reader, far_writer), self._carry(far_reader, writer))

    async def _finish(self, listener):
        listener.close()
        await asyncio.gather(*asyncio.all_tasks() - {asyncio.current_task()})
        await asyncio.sleep(0)


@contextmanager
def relay(url, round_trip=0.0):
    """A relay to the loopback server at `url`. Its own `url` is the same link, through it."""
    made = Relay(url, round_trip)
    loop = made._loop
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    listener = asyncio.run_coroutine_threadsafe(
        asyncio.start_server(made._connect, "127.0.0.1", 0), loop
    ).result()
    made.url = made.target._replace(netloc=f"127.0.0.1:{listener.sockets[0].getsockname()[1]}").geturl()
    try:
        yield made
    finally:
        made.cut()
        asyncio.run_coroutine_threadsafe(made._finish(listener), loop).result(30)
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()
