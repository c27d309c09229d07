"""Ids in legacy code pages. With -s, the hit rates are printed."""

import random
import warnings

import pytest

from harness.files.decoding import decode

NAMES = {
    "gbk": """工件 钢板 订单 齿轮 任务 甲 乙 张伟 王芳 李娜 刘洋 陈静 上海 深圳 广州 成都 武汉
        哈尔滨
        法兰 曲轴 轴承座 变速箱 电机 外壳 模具 热轧 冷轧卷 焊接 喷漆 装配线 一号机 第二批 红色 螺母
        活塞 连杆 底盘 叶轮 线束 主板 晶圆 纸箱 面包 饼干 衬衫 牛仔裤 沙发 淬火 退火 抛光 不锈钢管
        铝型材 华为 宝钢 加急 返工 样品 夜班 凸轮 支架 弹簧 滤芯 导轨 丝杠 零件 作业 产品 组""",
    "cp949": """작업 주문 강판 부품 제품 가 나 김민수 이영희 박지훈 최서연 정우성 서울 부산 대구
        인천 포항 울산 기어 샤프트 베어링 모터 하우징 금형 열연 냉연코일 용접 도장 조립라인 호기
        빨강 너트 피스톤 브래킷 웨이퍼 기판 상자 식빵 과자 셔츠 청바지 소파 담금질 연마 파이프
        알루미늄 삼성 현대 긴급 재작업 시제품 야간 스프링 필터 레일 그룹 공정 사출 프레스 배터리""",
    "cp932": """部品 作業 注文 鋼板 歯車 製品 田中 佐藤 鈴木 東京 大阪 名古屋 福岡 ギア シャフト
        モーター ねじ ばね 溶接 塗装 組立 金型 熱延 ボルト ナット 基板 試作 至急 夜勤 軸受 焼入れ
        ﾎﾞﾙﾄ ｼｬﾌﾄ パイプ 段ボール 食パン 研削 旋盤 甲 乙""",
    "cp1251": """Заготовка Вал Деталь Заказ Шестерня Корпус Болт Гайка Лист Труба Москва Казань
        Иванов Петрова Сварка Покраска Сборка Партия Ось Втулка фланец крышка сляб рулон ВАЛ ЗАКАЗ
        КОРПУС Київ Замовлення Поршень Изделие Работа Задача Группа Цех Срочно""",
    "cp1253": """Εργασία Άξονας Γρανάζι Παραγγελία Αθήνα Πάτρα Βίδα Σωλήνας Ομάδα Βαφή Κοπή Παρτίδα
        Γιώργος Μαρία έλασμα κάλυμμα προϊόν ΕΡΓΑΣΙΑ ΑΘΗΝΑ Κινητήρας Πλαίσιο Έργο Δοκιμή Φίλτρο""",
    "cp1252": """Brühl Müller Gehäuse Öl Übergabe Größe Straße Köln Café Pièce Tôle Août Façade
        Señor Año Cigüeñal Peça Produção São Málaga Århus Søren Bjørn Malmö Jyväskylä Säge Maß Été
        Écrou Çelik Ärmel MÜLLER GEHÄUSE PIÈCE Ø20 90° Cœur l’axe Qualità Þór Fräsen Süd
        Äänekoski Miloš Škoda""",
    "mac_roman": """Brühl Müller Gehäuse Öl Übergabe Größe Straße Köln Café Pièce Tôle Août Façade
        Señor Año Cigüeñal Peça Produção São Málaga Århus Søren Bjørn Malmö Jyväskylä
        Säge Fräsen""",
}
#: Model-written, like those above, but never used to choose a weight. Keep it so.
HELD_OUT_NAMES = {
    "gbk": """曲柄 阀体 泵盖 联轴器 减速机 端盖 衬套 垫片 铆钉 链轮 蜗杆 飞轮 气缸 油箱 散热器
        保险杠 车门 座椅 电缆 电容 芯片 屏幕 键盘 酱油 啤酒 月饼 毛巾 窗帘 皮鞋 书架 周杰 黄丽
        赵磊 吴昊 孙悦 郑凯 南京 西安 重庆 青岛 沈阳 昆明 乌鲁木齐 酸洗 电镀 注塑 切割 打磨
        包装 质检 早班 备件 半成品 出口单 维修 手术 病人 航班 集装箱 丙""",
    "cp949": """크랭크 밸브 펌프 커플링 감속기 덮개 부싱 와셔 리벳 체인 실린더 연료탱크 범퍼
        문짝 의자 전선 반도체 화면 자판 간장 맥주 김치 수건 커튼 구두 책장 강동원 윤서준 조하은
        한지민 오세훈 광주 대전 수원 창원 제주 거제 세척 도금 절단 포장 검수 주간 예비품 반제품
        수출 정비 수술 환자 항공편 컨테이너 다 선박 철근""",
    "cp932": """クランク バルブ ポンプ 継手 減速機 蓋 座金 リベット 鎖 シリンダ 燃料 扉 椅子
        電線 半導体 画面 醤油 ビール 弁当 タオル 靴 本棚 高橋 伊藤 渡辺 小林 加藤 横浜 札幌
        神戸 広島 仙台 洗浄 めっき 切断 梱包 検品 日勤 予備 仕掛品 輸出 整備 手術 患者 便 ｺﾝﾃﾅ
        ﾊﾞﾙﾌﾞ うどん 丙""",
    "cp1251": """Клапан Насос Муфта Редуктор Шайба Заклёпка Цепь Цилиндр Бак Дверь Стул Кабель
        Экран Пиво Хлеб Полотенце Смирнов Кузнецова Попов Самара Пермь Омск Уфа Львів Харків
        София Пловдив Београд мойка резка упаковка смена ремонт ЭКСПОРТ НАСОС Операция Рейс
        Контейнер Щит Узел""",
    "cp1253": """Βαλβίδα Αντλία Μειωτήρας Ροδέλα Αλυσίδα Κύλινδρος Δεξαμενή Πόρτα Καρέκλα
        Καλώδιο Οθόνη Ψωμί Λάδι Νίκος Ελένη Δημήτρης Θεσσαλονίκη Λάρισα Βόλος Ηράκλειο πλύση
        συσκευασία βάρδια επισκευή ΕΞΑΓΩΓΗ ΑΝΤΛΙΑ Πτήση Ασθενής Τεμάχιο Φάση""",
    "cp1252": """Kühler Tür Getriebedeckelöl Schweißen Prüfung Düsseldorf Nürnberg Zürich Jäger
        Schröder Löten Büchse Réducteur Chaîne Câble Découpe Contrôle Besançon Orléans François
        Hélène Crème Válvula Camión Piñón Muñoz Córdoba León Inspección Manutenção João
        Conceição Göteborg Växjö Tromsø Ålesund Kjær Hämeenlinna Città Caffè TÜR CÂBLE Étape
        Ölpumpe Ísafjörður België""",
}
HELD_OUT_NAMES["mac_roman"] = HELD_OUT_NAMES["cp1252"].replace("Ísafjörður", "")  # it has no ð
SHAPES = ["{}", "{}1", "{} 12", "A{}", "{}B", "{}-A3", "Q235{}", "3{}", "CNC_{}_07", "Lot {}"]
APART = ["{}", "{}1", "{} 12", "{}-A3", "CNC_{}_07", "Lot {}"]


def survives(ids, encoding):
    text = "job,rate\n" + "".join(f"{name},0.5\n" for name in ids)
    with warnings.catch_warnings(action="ignore"):
        return decode(text.encode(encoding), None, "jobs.csv") == text


def shapes(encoding):
    return SHAPES if encoding in ("gbk", "cp949", "cp932") else APART


@pytest.mark.parametrize("encoding", NAMES)
@pytest.mark.parametrize("kind", ["tuning", "held-out"])
def test_ids_come_out_right(kind, encoding):
    names = (NAMES if kind == "tuning" else HELD_OUT_NAMES)[encoding].split()
    draw = random.Random(1)
    alone = [[shape.format(name)] for name in names for shape in shapes(encoding)]
    threes = [
        [draw.choice(shapes(encoding)).format(name) for name in draw.sample(names, 3)]
        for _ in range(200)
    ]
    hits = [sum(survives(ids, encoding) for ids in files) / len(files) for files in (alone, threes)]
    print(f"\n{encoding}, {len(names)} {kind} names: {hits[0]:.1%} alone, {hits[1]:.1%} in threes")
    assert hits[0] >= 0.9 and hits[1] >= 0.99


def test_a_space_between_words_suggests_korean_but_does_not_outweigh_chinese():
    assert survives(["뽀얀 꿀떡"], "cp949")
    assert survives(["热轧 钢板", "张 伟"], "gbk")


def test_a_name_that_is_valid_utf8_only_by_accident_is_chinese():
    assert "台1".encode("gbk").decode() == "\u03281"
    assert survives(["台1", "台2"], "gbk")


@pytest.mark.parametrize("encoding", NAMES)
def test_the_same_ids_in_utf8_stay_utf8(encoding):
    names = [*NAMES[encoding].split(), "ģ1", "Ș", "Ǧ", "a\u0301", "Ѣ", "ʻOahu"]
    assert all(survives([shape.format(name)], "utf-8") for name in names for shape in SHAPES)
