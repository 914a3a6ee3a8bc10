"""QuickFIX with its FIX 4.4 dictionary, as a member would set it up."""

import quickfix

from tests.fix_client import Received, now
from tests.live.fixing import DICTIONARY
from tests.processes.installation import eventually

SETTINGS = """
[DEFAULT]
ConnectionType=initiator
ReconnectInterval=1
LogonTimeout=60
[SESSION]
BeginString=FIX.4.4
SenderCompID={sender}
TargetCompID=EXCHANGE
SocketConnectHost=127.0.0.1
SocketConnectPort={port}
HeartBtInt=30
StartTime=00:00:00
EndTime=00:00:00
NonStopSession=Y
UseDataDictionary=Y
DataDictionary={dictionary}
FileStorePath={folder}
"""


class QuickFix(quickfix.Application):
    def __init__(self, folder, port, sender, username, password):
        super().__init__()
        self.credentials = {553: username, 554: password}
        self.received, self.rejects, self.is_logged_on = [], [], False
        path = folder / "quickfix.cfg"
        path.write_text(
            SETTINGS.format(sender=sender, port=port, dictionary=DICTIONARY, folder=folder)
        )
        self.settings = quickfix.SessionSettings(str(path))
        self.stores = quickfix.FileStoreFactory(self.settings)
        self.initiator = quickfix.SocketInitiator(self, self.stores, self.settings)
        self.initiator.start()

    def buy(self, ref, symbol, quantity, price):
        order = quickfix.Message()
        order.getHeader().setField(35, "D")
        terms = {11: ref, 55: symbol, 54: 1, 60: now(), 38: quantity, 40: 2, 44: price}
        for tag, value in terms.items():
            order.setField(tag, str(value))
        quickfix.Session.sendToTarget(order, self.session)

    def wait_for_logon(self):
        eventually(lambda: self.is_logged_on, "QuickFIX to log on")

    def wait_for(self, count):
        eventually(lambda: len(self.received) >= count or self.rejects, f"{count} reports")

    def close(self):
        self.initiator.stop()
        del self.initiator  # while its settings and stores are still there

    def onCreate(self, session):  # noqa: N802
        self.session = quickfix.SessionID()
        self.session.fromString(session.toString())

    def onLogon(self, _session):  # noqa: N802
        self.is_logged_on = True

    def onLogout(self, _session):  # noqa: N802
        self.is_logged_on = False

    def toAdmin(self, message, _session):  # noqa: N802
        self.fromAdmin(message, _session)
        if message.getHeader().getField(35) == "A":
            for tag, value in self.credentials.items():
                message.setField(tag, value)

    def fromAdmin(self, message, _session):  # noqa: N802
        if message.getHeader().getField(35) == "3":
            self.rejects.append(message.toString())

    def toApp(self, _message, _session):  # noqa: N802
        pass

    def fromApp(self, message, _session):  # noqa: N802
        self.received.append(Received(message.toString().encode()))
