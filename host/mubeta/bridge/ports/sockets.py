"""`socket://HOST:PORT`, where emulated devices listen on a system with no pseudo-terminals."""

import socket

from serial.urlhandler import protocol_socket

_PEEK_BYTES = 4096


class SocketPort(protocol_socket.Serial):
    """pyserial's own reports one waiting byte at most, so it would be read a byte at a time."""

    _socket: socket.socket
    is_open: bool

    def open(self) -> None:
        super().open()
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    @property
    def in_waiting(self) -> int:
        try:
            return len(self._socket.recv(_PEEK_BYTES, socket.MSG_PEEK))
        except BlockingIOError:
            return 0

    def close(self) -> None:
        """Without pyserial's pause of 0.3 s."""
        if self.is_open:
            self.is_open = False
            self._socket.close()
