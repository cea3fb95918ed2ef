package windrow.bench;

import java.util.Properties;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.state.Stores;

/**
 * The basic rollup in Kafka Streams, exactly once.
 *
 * <p>It uses the Processor API because the DSL would send every event through a repartition topic to group it. Like
 * Windrow, this job summarises each partition where it lies and leaves the merging of partitions to the reader.
 */
public final class RollupJob {
  /** Arguments: brokers, application id, input topic, output topic, state folder, whether to combine. */
  public static void main(String[] args) {
    var topology = topology(args[2], args[3], Boolean.parseBoolean(args[5]));
    var streams = new KafkaStreams(topology, settings(args[0], args[1], args[4]));
    streams.setStateListener((state, before) -> {
      if (state == KafkaStreams.State.ERROR) Runtime.getRuntime().halt(1);
    });
    Runtime.getRuntime().addShutdownHook(new Thread(() -> {
      streams.close();
      // A clean stop on SIGTERM would otherwise exit with 143.
      Runtime.getRuntime().halt(0);
    }));
    streams.start();
  }

  private static Topology topology(String input, String output, boolean combines) {
    var keys = Serdes.Bytes();
    var values = Serdes.ByteArray();
    // The cache turns the many updates of a summary between two commits into one changelog record.
    var store = Stores.keyValueStoreBuilder(Stores.inMemoryKeyValueStore(Windowing.STORE), keys, values)
        .withCachingEnabled();
    return new Topology()
        .addSource("events", values.deserializer(), values.deserializer(), input)
        .addProcessor("windowing", () -> new Windowing(combines), "events")
        .addStateStore(store, "windowing")
        .addSink("summaries", output, keys.serializer(), values.serializer(), "windowing");
  }

  private static Properties settings(String brokers, String applicationId, String stateFolder) {
    var settings = new Properties();
    settings.put(StreamsConfig.BOOTSTRAP_SERVERS_CONFIG, brokers);
    settings.put(StreamsConfig.APPLICATION_ID_CONFIG, applicationId);
    settings.put(StreamsConfig.STATE_DIR_CONFIG, stateFolder + "/state");
    settings.put(StreamsConfig.PROCESSING_GUARANTEE_CONFIG, StreamsConfig.EXACTLY_ONCE_V2);
    // The default under exactly-once, 100 ms, would flush the cache ten times as often.
    settings.put(StreamsConfig.COMMIT_INTERVAL_MS_CONFIG, 1000);
    settings.put(StreamsConfig.STATESTORE_CACHE_MAX_BYTES_CONFIG, 64 << 20);
    settings.put(StreamsConfig.consumerPrefix(ConsumerConfig.MAX_POLL_RECORDS_CONFIG), 10_000);
    settings.put(StreamsConfig.consumerPrefix(ConsumerConfig.MAX_PARTITION_FETCH_BYTES_CONFIG), 4 << 20);
    settings.put(StreamsConfig.consumerPrefix(ConsumerConfig.RECEIVE_BUFFER_CONFIG), 1 << 20);
    // Windrow verifies checksums. This side is spared them.
    settings.put(StreamsConfig.consumerPrefix(ConsumerConfig.CHECK_CRCS_CONFIG), false);
    return settings;
  }
}
