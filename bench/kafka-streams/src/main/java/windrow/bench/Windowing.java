package windrow.bench;

import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import org.apache.kafka.common.utils.Bytes;
import org.apache.kafka.streams.processor.PunctuationType;
import org.apache.kafka.streams.processor.api.ContextualProcessor;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.state.KeyValueStore;

/**
 * Keeps open windows in the store, and emits each once event time has passed it or the input has gone quiet. A late
 * event opens its window again, and comes out as a further part.
 */
final class Windowing extends ContextualProcessor<byte[], byte[], Bytes, byte[]> {
  static final String STORE = "open-windows";
  private static final long GRACE_MS = 5000;

  private final EventReader reader = new EventReader();
  /** One record's events, merged first so that a packed record touches the store once for each series. */
  private final Map<SeriesWindow, Summary> ofRecord = new HashMap<>();
  private final boolean combines;
  private KeyValueStore<Bytes, byte[]> store;
  private long latestMs;
  private long closedBeforeMs;
  private boolean quiet;

  /** Unless it combines, each event goes through the store, as it does in an aggregation of the Streams DSL. */
  Windowing(boolean combines) {
    this.combines = combines;
  }

  @Override
  public void init(ProcessorContext<Bytes, byte[]> context) {
    super.init(context);
    store = context.getStateStore(STORE);
    context.schedule(Duration.ofMillis(250), PunctuationType.WALL_CLOCK_TIME, this::emitClosed);
  }

  @Override
  public void process(Record<byte[], byte[]> record) {
    quiet = false;
    reader.read(record.value(), this::add);
    ofRecord.forEach(this::put);
    ofRecord.clear();
  }

  private void add(long timeMs, SeriesWindow seriesWindow, double latency, double bytes) {
    latestMs = Math.max(latestMs, timeMs);
    Summary summary = combines ? ofRecord.computeIfAbsent(seriesWindow, absent -> new Summary()) : new Summary();
    summary.add(latency, bytes);
    if (!combines) put(seriesWindow, summary);
  }

  private void put(SeriesWindow seriesWindow, Summary summary) {
    Bytes key = seriesWindow.encode();
    byte[] stored = store.get(key);
    if (stored != null) summary.merge(stored);
    store.put(key, summary.encode());
  }

  private void emitClosed(long nowMs) {
    long beforeMs = quiet ? Long.MAX_VALUE : SeriesWindow.startOf(latestMs - GRACE_MS);
    quiet = true;
    if (beforeMs <= 0 || beforeMs == closedBeforeMs && beforeMs != Long.MAX_VALUE) return;
    closedBeforeMs = beforeMs;
    try (var closed = store.range(null, SeriesWindow.boundBefore(beforeMs))) {
      closed.forEachRemaining(entry -> {
        context().forward(new Record<>(entry.key, entry.value, nowMs));
        store.put(entry.key, null);
      });
    }
  }
}
