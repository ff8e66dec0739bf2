import { connect, type Socket, type TcpNetConnectOpts } from 'node:net';

/** Every socket reads into this, and its bytes are copied out before the next read. */
const landing = Buffer.allocUnsafeSlow(65_536);

/**
 * A socket whose chunks skip the stream's buffering once it flows, and its allocation of 64 KiB for
 * each read. That is a good part of the client's time for a small query. It cannot carry TLS.
 */
export function connectPlain(options: TcpNetConnectOpts): Socket {
  const callback = (size: number): boolean => {
    const chunk = Buffer.allocUnsafe(size);
    landing.copy(chunk, 0, 0, size);
    if (socket.readableFlowing && socket.readableLength === 0) socket.emit('data', chunk);
    else socket.push(chunk);
    return true;
  };
  const socket = connect({ ...options, onread: { buffer: landing, callback } });
  return socket;
}
