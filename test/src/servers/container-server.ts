import { GenericContainer, getContainerRuntimeClient, Wait } from 'testcontainers';
import { untilReady } from './readiness.ts';
import type { Server } from './server.ts';

export interface ServerImage {
  name: string;
  image: string;
  environment: Record<string, string>;
  containerPort: number;
  /** Chosen in advance, because a port that Docker picks changes on a restart. */
  hostPort: number;
  probe(): Promise<void>;
}

export async function dockerAnswers(): Promise<boolean> {
  return getContainerRuntimeClient().then(
    () => true,
    () => false,
  );
}

/** Testcontainers' reaper removes the container if this process ends without stopping it. */
export async function startContainerServer(spec: ServerImage): Promise<Server> {
  const started = await new LoopbackContainer(spec.image)
    .withEnvironment(spec.environment)
    .withExposedPorts({ container: spec.containerPort, host: spec.hostPort })
    // Any output will do: readiness is judged by the probe, on the first start as on a restart.
    .withWaitStrategy(Wait.forLogMessage(/./))
    .start();
  const container = (await getContainerRuntimeClient()).container.getById(started.getId());

  const running = async (): Promise<boolean> => (await container.inspect()).State.Running;
  const log = async (): Promise<string> => String(await container.logs({ stdout: true, stderr: true, tail: 100 }));
  const ready = (): Promise<void> => untilReady({ ...spec, running, log });
  const stop = async (): Promise<void> => {
    await started.stop();
  };
  const kill = async (): Promise<void> => {
    if (!(await running())) return;
    await container.kill();
    await container.wait();
  };
  const restart = async (): Promise<void> => {
    await kill();
    await container.start();
    await ready();
  };

  try {
    await ready();
  } catch (error) {
    await stop();
    throw error;
  }
  return { stop, kill, restart };
}

/** The servers ask for no credentials, so their ports must not be published on every interface. */
class LoopbackContainer extends GenericContainer {
  protected override async beforeContainerCreated(): Promise<void> {
    for (const bindings of Object.values<{ HostIp?: string }[]>(this.hostConfig.PortBindings)) {
      for (const binding of bindings) binding.HostIp = '127.0.0.1';
    }
  }
}
