package windrow.bench;

import java.nio.ByteBuffer;

/** Encoded as nine big-endian doubles: events, then min, max, sum and count of latency, then the same of bytes. */
final class Summary {
  private final Stats latency = new Stats();
  private final Stats bytes = new Stats();
  private double events;

  /** NaN stands for a measure that the event lacks. */
  void add(double latencyValue, double bytesValue) {
    events++;
    latency.add(latencyValue);
    bytes.add(bytesValue);
  }

  void merge(byte[] encoded) {
    var from = ByteBuffer.wrap(encoded);
    events += from.getDouble();
    latency.merge(from);
    bytes.merge(from);
  }

  byte[] encode() {
    var into = ByteBuffer.allocate(9 * Double.BYTES).putDouble(events);
    latency.encode(into);
    bytes.encode(into);
    return into.array();
  }

  private static final class Stats {
    private double min = Double.POSITIVE_INFINITY;
    private double max = Double.NEGATIVE_INFINITY;
    private double sum;
    private double count;

    void add(double value) {
      if (Double.isNaN(value)) return;
      min = Math.min(min, value);
      max = Math.max(max, value);
      sum += value;
      count++;
    }

    void merge(ByteBuffer from) {
      min = Math.min(min, from.getDouble());
      max = Math.max(max, from.getDouble());
      sum += from.getDouble();
      count += from.getDouble();
    }

    void encode(ByteBuffer into) {
      into.putDouble(min).putDouble(max).putDouble(sum).putDouble(count);
    }
  }
}
