package consensus

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"
)

// repeatInterval is the least time between equal warnings. Raft reports a dead peer at every heartbeat.
const repeatInterval = 10 * time.Second

// logSink passes Raft's messages to slog.
type logSink struct {
	logger *slog.Logger
	mu     sync.Mutex
	last   map[string]time.Time
}

func newRaftLogger(logger *slog.Logger) hclog.Logger {
	l := hclog.NewInterceptLogger(&hclog.LoggerOptions{Output: io.Discard, Level: hclog.Off})
	l.RegisterSink(&logSink{logger: logger, last: map[string]time.Time{}})
	return l
}

func (s *logSink) Accept(_ string, level hclog.Level, message string, args ...any) {
	isWarning := level > hclog.Info
	if level < hclog.Info || (isWarning && s.repeats(message)) {
		return
	}

	attrs := make([]any, len(args))
	for i, arg := range args {
		attrs[i] = arg
		if format, ok := arg.(hclog.Format); ok && len(format) > 0 {
			attrs[i] = fmt.Sprintf(fmt.Sprint(format[0]), format[1:]...)
		}
	}

	slogLevel := slog.LevelInfo
	if isWarning {
		slogLevel = slog.LevelWarn
	}
	s.logger.Log(context.Background(), slogLevel, "raft: "+message, attrs...)
}

// repeats reports whether a message was logged within repeatInterval. If not, it notes the time.
func (s *logSink) repeats(message string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if time.Since(s.last[message]) < repeatInterval {
		return true
	}
	s.last[message] = time.Now()
	return false
}
