import { once } from 'node:events';
import net from 'node:net';

export const LOOPBACK = '127.0.0.1';

export interface Address {
  host: string;
  port: number;
}

/** A loopback TCP server on a free port, which takes its sockets with it when it closes. */
export abstract class Listener {
  readonly host = LOOPBACK;
  port = 0;
  private readonly sockets = new Set<net.Socket>();
  private readonly server = net.createServer({ noDelay: true }, (socket) =>
    this.accept(this.own(socket)),
  );

  protected abstract accept(client: net.Socket): void;

  async listen(): Promise<this> {
    await once(this.server.listen(this.port, LOOPBACK), 'listening');
    this.port = (this.server.address() as net.AddressInfo).port;
    return this;
  }

  async close(): Promise<void> {
    this.cut();
    await new Promise((resolve) => this.server.close(resolve));
  }

  /** Drops every open connection, on both sides. */
  cut(): void {
    for (const socket of this.sockets) socket.destroy();
  }

  protected dial({ host, port }: Address): net.Socket {
    return this.own(net.connect({ host, port, noDelay: true }));
  }

  private own(socket: net.Socket): net.Socket {
    this.sockets.add(socket);
    // A reset is followed by 'close', which is where both ends are dealt with.
    return socket.on('error', () => {}).on('close', () => this.sockets.delete(socket));
  }
}
