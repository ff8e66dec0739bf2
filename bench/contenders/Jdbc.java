import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Timestamp;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.zip.CRC32;

/** The JDBC driver as a contender: worker.ts in Java, with the rows of data.ts. */
public class Jdbc {
  static final int ITEMS = 100_000;
  static final int THREADS = 8;
  static final int COUNTERS = 1000;
  static final int PERIOD = 5;
  static final long HOUR = 3_600_000;
  static final long YEAR_2015 = 1_420_070_400_000L;
  static final String COLUMNS = "id, name, price, quantity, created";

  static class Item {
    int id;
    String name;
    double price;
    int quantity;
    Timestamp created;

    Item(int id) {
      this.id = id;
      name = "상품 item " + id;
      price = id % 40_000 / 4.0;
      quantity = id % 1000;
      created =
          new Timestamp(YEAR_2015 + id % 3650 * 24 * HOUR + 6 * HOUR + id * 7919L % (16 * HOUR));
    }

    Item(ResultSet row) throws SQLException {
      id = row.getInt(1);
      name = row.getString(2);
      price = row.getDouble(3);
      quantity = row.getInt(4);
      created = row.getTimestamp(5);
    }

    long checksum() {
      String text =
          id + "|" + name + "|" + (long) (price * 4) + "|" + quantity + "|" + created.getTime();
      CRC32 crc = new CRC32();
      crc.update(text.getBytes(StandardCharsets.UTF_8));
      return crc.getValue();
    }
  }

  interface Run {
    void into(List<Item> rows) throws Exception;
  }

  static void read(PreparedStatement statement, List<Item> rows) throws SQLException {
    try (ResultSet result = statement.executeQuery()) {
      while (result.next()) rows.add(new Item(result));
    }
  }

  /** The statement is prepared once, before the clock starts. */
  static Run prepare(Connection db, String task, int size) throws SQLException {
    String select = "SELECT " + COLUMNS + " FROM items";
    if (task.equals("scan")) {
      PreparedStatement scan = db.prepareStatement(select);
      return rows -> read(scan, rows);
    }
    if (task.equals("point")) {
      PreparedStatement point = db.prepareStatement(select + " WHERE id = ?");
      return rows -> {
        for (int index = 0; index < size; index++) {
          point.setInt(1, index * 7919 % ITEMS + 1);
          read(point, rows);
        }
      };
    }
    List<Item> input = new ArrayList<>();
    for (int id = 1; id <= size; id++) input.add(new Item(id));
    PreparedStatement insert =
        db.prepareStatement("INSERT INTO inserted (" + COLUMNS + ") VALUES (?, ?, ?, ?, ?)");
    return rows -> {
      db.setAutoCommit(false);
      for (Item item : input) {
        insert.setInt(1, item.id);
        insert.setString(2, item.name);
        insert.setDouble(3, item.price);
        insert.setInt(4, item.quantity);
        insert.setTimestamp(5, item.created);
        insert.addBatch();
      }
      insert.executeBatch();
      db.commit();
    };
  }

  /** Each thread has a connection and its statements to itself, so no pool costs it anything. */
  static Run mixed(List<Connection> connections, int size) throws SQLException {
    AtomicInteger next = new AtomicInteger();
    List<Callable<List<Item>>> callers = new ArrayList<>();
    for (Connection db : connections) {
      PreparedStatement point = db.prepareStatement("SELECT " + COLUMNS + " FROM items WHERE id = ?");
      PreparedStatement hit = db.prepareStatement("UPDATE counters SET hits = hits + 1 WHERE id = ?");
      callers.add(
          () -> {
            List<Item> found = new ArrayList<>();
            for (int call; (call = next.getAndIncrement()) < size; ) {
              if (call % PERIOD == 0) {
                hit.setInt(1, call / PERIOD % COUNTERS);
                hit.executeUpdate();
              } else {
                point.setInt(1, (int) (call * 7919L % ITEMS) + 1);
                read(point, found);
              }
            }
            return found;
          });
    }
    return rows -> {
      next.set(0);
      ExecutorService threads = Executors.newFixedThreadPool(THREADS);
      try {
        for (Future<List<Item>> found : threads.invokeAll(callers)) rows.addAll(found.get());
      } finally {
        threads.shutdown();
      }
    };
  }

  static double cpuMillis() {
    return ProcessHandle.current().info().totalCpuDuration().orElse(Duration.ZERO).toNanos() / 1e6;
  }

  /** Java has no portable way to ask for resident memory, so this is null except on Linux. */
  static Long memory(String field) throws Exception {
    Path status = Paths.get("/proc/self/status");
    if (!Files.exists(status)) return null;
    for (String line : Files.readAllLines(status)) {
      if (line.startsWith(field)) return Long.parseLong(line.replaceAll("\\D", "")) * 1024;
    }
    return null;
  }

  static String measure(Run run, boolean check, Long baseline) throws Exception {
    List<Item> rows = new ArrayList<>();
    double cpuBefore = cpuMillis();
    long start = System.nanoTime();
    run.into(rows);
    double wall = (System.nanoTime() - start) / 1e6;
    double cpu = cpuMillis() - cpuBefore;
    Long extra = baseline == null ? null : Long.valueOf(memory("VmHWM") - baseline);
    long digest = check ? rows.stream().mapToLong(Item::checksum).sum() : 0;
    return String.format(
        "{\"wallMs\":%s,\"cpuMs\":%s,\"extraBytes\":%s,\"rows\":%s,\"digest\":%s}",
        wall, cpu, extra, rows.size(), digest);
  }

  /** The arguments are task, size, time zone, database, user and password. */
  public static void main(String[] args) throws Exception {
    Class.forName("cubrid.jdbc.driver.CUBRIDDriver");
    BufferedReader input = new BufferedReader(new InputStreamReader(System.in));
    boolean mixed = args[0].equals("mixed");
    int size = Integer.parseInt(args[1]);
    List<Connection> connections = new ArrayList<>();
    Run run = null;
    Long baseline = null;
    for (String line; (line = input.readLine()) != null; ) {
      String[] words = line.split(" ");
      if (words[0].equals("open")) {
        for (Connection db : connections) db.close();
        connections.clear();
        String url = String.join(":", "jdbc:cubrid", words[1], words[2], args[3], "", "", "");
        while (connections.size() < (mixed ? THREADS : 1)) {
          connections.add(DriverManager.getConnection(url + "?charSet=utf-8", args[4], args[5]));
        }
        run = mixed ? mixed(connections, size) : prepare(connections.get(0), args[0], size);
        if (baseline == null) baseline = memory("VmRSS");
        System.out.println("{}");
      } else {
        System.out.println(measure(run, words[0].equals("check"), baseline));
      }
    }
    for (Connection db : connections) db.close();
  }
}
