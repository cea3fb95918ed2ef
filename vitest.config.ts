import { defineConfig } from 'vitest/config';
import { BaseSequencer, type TestSpecification } from 'vitest/node';

/** Folders of tests that take minutes. Were one to start last, the run would wait for it alone. */
const SLOW = /test\/src\/(chaos|packaging|differential|pipeline|formats|access|deploy)\//;

class SlowFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const rank = ({ moduleId }: TestSpecification): number => Number(!SLOW.test(moduleId));
    return (await super.sort(files)).sort((a, b) => rank(a) - rank(b));
  }
}

export default defineConfig({
  ssr: { resolve: { conditions: ['windrow-source', 'node'] } },
  test: {
    sequence: { sequencer: SlowFirst },
    projects: [
      {
        extends: true,
        test: {
          name: 'unit',
          include: ['{shared,cli,bench,web}/src/**/*.test.ts', 'services/*/src/**/*.test.ts'],
          // Loading the gateway again for each file would take longer than most of them run.
          isolate: false,
          maxWorkers: '100%',
          testTimeout: 60_000,
        },
      },
      {
        extends: true,
        test: {
          name: 'system',
          include: ['test/src/**/*.test.ts'],
          globalSetup: ['test/src/servers/global-setup.ts'],
          // These start servers and processes, and often wait for them, so they run after the unit tests, a few at a time.
          maxWorkers: 3,
          sequence: { groupOrder: 1 },
          testTimeout: 300_000,
          hookTimeout: 300_000,
        },
      },
    ],
  },
});
